"""`netvol data`: the commands that get source files, and make panels and networks of them."""

import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from netvol.cli.reading import Encoding, Sheet
from netvol.cli.terminal import FAILED, Force, Out, finish
from netvol.messages import doubts

app = typer.Typer(no_args_is_help=True, help="Get source files and measure series from them.")

Sources = Annotated[Path, typer.Argument(help="The folder of source files.")]
Start = Annotated[str | None, typer.Option(help="The first quarter. [default: 2006Q2]")]
End = Annotated[str | None, typer.Option(help="The last quarter. [default: 2022Q1]")]
Hours = Annotated[Path | None, typer.Option(metavar="PANEL", help="Your own hours, by industry.")]
Intermediates = Annotated[
    Literal["ces", "bea"],
    typer.Option(
        help="Deflate by a CES price, as Saijo (2025) does, or take BEA's quantity index."
    ),
]


@app.command()
def download(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the files.")] = Path(
        "sources"
    ),
    base_url: Annotated[
        str | None, typer.Option(metavar="URL", help="A mirror to use in place of BEA's server.")
    ] = None,
    timeout: Annotated[float, typer.Option(help="Seconds to wait for the server.")] = 60.0,
    retries: Annotated[int, typer.Option(help="Further tries after a passing fault.")] = 3,
    force: Force = False,
) -> None:
    """Get the source files that have a stable address, and say where the rest are."""
    from netvol.datasets.bea.download import DOWNLOAD_COMMAND, download_sources, write_download
    from netvol.datasets.bea.publications import BEA
    from netvol.results.folder import check_free, recorded_command

    out, base_url = out.expanduser(), base_url or BEA
    # Running it again is how to finish a download, so its own report may be replaced.
    check_free(out, [], force or recorded_command(out) == DOWNLOAD_COMMAND)
    say = partial(print, file=sys.stderr) if sys.stderr.isatty() else None
    table = download_sources(
        out, force=force, base_url=base_url, timeout=timeout, retries=retries, progress=say
    )
    write_download(table, out, {"base_url": base_url, "timeout": timeout, "retries": retries})
    for name, status, address, detail in table.to_numpy():
        print(f"{status:<11}{name}")
        if status != "downloaded":
            print(f"{'':<11}{detail}" + ("" if status == "kept" else f"\n{'':<11}{address}"))
    if (table["status"] == "failed").any():
        print("Some downloads failed. Run the command again to retry them.", file=sys.stderr)
        raise typer.Exit(FAILED)


@app.command()
def tfp(
    data: Sources,
    start: Start = None,
    end: End = None,
    hours: Hours = None,
    elasticity: Annotated[float, typer.Option(help="Substitution between intermediates.")] = 0.1,
    intermediates: Intermediates = "ces",
    out: Out = Path("results/tfp"),
    force: Force = False,
) -> None:
    """Measure quarterly TFP in the 66 private US industries."""
    from netvol.papers.saijo.tfp.measure import measure_tfp
    from netvol.papers.saijo.tfp.report import TFP, write_tfp
    from netvol.results.captions import describe_span
    from netvol.results.folder import check_free

    out = out.expanduser()
    check_free(out, [TFP], force)
    panel = measure_tfp(
        data, start=start, end=end, hours=hours, elasticity=elasticity, intermediates=intermediates
    )
    first, last = panel.index[[0, -1]].astype(str)
    settings = {"start": first, "end": last, "elasticity": elasticity}
    write_tfp(panel, out, {**settings, "intermediates": intermediates})
    notes = panel.attrs["notes"]
    finish(out, f"{describe_span(panel)}\nPanel: {out / TFP}", notes, doubts(notes))


@app.command()
def macro(
    data: Sources,
    start: Annotated[str | None, typer.Option(help="The first quarter. [default: 1990Q2]")] = None,
    end: Annotated[str | None, typer.Option(help="The last quarter. [default: 2011Q1]")] = None,
    series: Annotated[
        Path | None,
        typer.Option(metavar="PANEL", help="Your own observables, such as spread_c and spread_i."),
    ] = None,
    out: Out = Path("results/macro"),
    force: Force = False,
) -> None:
    """Build the observables of news-banks from FRED-QD and FRED downloads."""
    from netvol.papers.gortz_tsoukalas.observables import macro_observables
    from netvol.papers.gortz_tsoukalas.observables_report import OBSERVABLES, write_observables
    from netvol.results.captions import describe_span
    from netvol.results.folder import check_free

    out, series = out.expanduser(), series and series.expanduser()
    check_free(out, [OBSERVABLES], force)
    panel = macro_observables(data, start=start, end=end, series=series)
    write_observables(panel, out, series)
    notes = panel.attrs["notes"]
    finish(out, f"{describe_span(panel)}\nPanel: {out / OBSERVABLES}", notes, doubts(notes))


@app.command()
def network(
    data: Annotated[
        Path,
        typer.Argument(help="Any country's symmetric input-output table, or the folder of BEA's."),
    ],
    level: Annotated[
        Literal["summary", "detail"] | None,
        typer.Option(help="BEA's 66 industries, or nearly 400. [default: the first in the folder]"),
    ] = None,
    year: Annotated[
        int | None, typer.Option(help="The year to take, or that of a table that gives none.")
    ] = None,
    form: Annotated[
        Literal["before", "after", "supply-use", "total", "domestic"] | None,
        typer.Option(
            metavar="NAME",
            help="BEA's tables before or after redefinitions, or supply-use; a symmetric table's "
            "total or domestic flows.",
        ),
    ] = None,
    country: Annotated[str | None, typer.Option(help="The country, if a file has several.")] = None,
    labor_share: Annotated[
        float | None,
        typer.Option(help="Labour's share of value added, if the table lacks it. [default: 0.6]"),
    ] = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    out: Out = Path("results/network"),
    force: Force = False,
) -> None:
    """Calibrate a production network from input-output tables."""
    from netvol.datasets.calibration import calibrate_network
    from netvol.datasets.networks.network import FILES, describe_network
    from netvol.results.folder import check_free
    from netvol.results.result import write

    out = out.expanduser()
    check_free(out, FILES, force)
    options: dict[str, Any] = {"year": year, "form": form, "country": country}
    options |= {"labor_share": labor_share, "sheet": sheet, "encoding": encoding}
    result = calibrate_network(data, level=level, **options)
    write(result, out, settings={name: on for name, on in options.items() if on is not None})
    finish(out, f"{describe_network(result)}\nNetwork: {out}", result.notes, result.warnings)
