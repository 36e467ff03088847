"""A test's own folder of the synthetic economy's files."""

import pandas as pd

from tests.datasets.bea.synthetic_economy import publish, save

START, END = "2006Q2", "2009Q4"


class Release:
    """The folder, and `files`, its contents as rows. `save` writes the named files again."""

    def __init__(self, folder, economy):
        self.folder, self.economy, self.files = folder, economy, publish(economy)

    def save(self, *names):
        return save(self.folder, {name: self.files[name] for name in names})

    def remove(self, *names):
        for name in names:
            (self.folder / name).unlink()

    def assert_true_tfp(self, panel, start=START, end=END):
        assert_same(panel, self.economy.truth(start, end))


def assert_same(panel, truth):
    pd.testing.assert_frame_equal(panel, truth, atol=1e-9, rtol=0)
