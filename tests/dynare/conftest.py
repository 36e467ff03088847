import pytest

import netvol

HEAD = "var y;\nvarexo e;\nparameters rho;\nrho = 0.5;\n"
BODY = "model;\ny = rho*y(-1) + e;\nend;\nshocks; var e = 1; end;\n"
AR = HEAD + BODY
Y = [1.5, 0.25, 2.0, 1.0, 0.5, 1.75]
OBSERVED = HEAD + BODY + "varobs y;\nestimated_params; rho, beta_pdf, 0.6, 0.1; end;\n"


def path_of(model, variable="y", **changes):
    irf = netvol.solve_model(model, changes, horizons=3).irf
    return irf[irf["variable"] == variable]["value"].tolist()


@pytest.fixture
def read(tmp_path):
    """Load this text as m.mod, with other files beside it."""

    def load(text, files=None, **options):
        for name, content in {"m.mod": text, **(files or {})}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
        return netvol.load(tmp_path / "m.mod", **options)

    return load
