"""The shape of a result, its figures and its page, and result folders. It knows no model."""
