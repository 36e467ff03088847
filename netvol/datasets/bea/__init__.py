"""The US industry accounts: BEA's tables, and the other sources that go with them."""
