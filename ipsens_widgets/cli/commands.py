"""The ``ipsens`` command: ``report`` writes a model's report, and ``explore`` opens its dashboard."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ipsens_widgets import examples
from ipsens_widgets.analysis import Analysis, analyze
from ipsens_widgets.cli.arguments import parse
from ipsens_widgets.errors import AccuracyWarning, ModelWarning
from ipsens_widgets.model.names import quoted
from ipsens_widgets.readers import load
from ipsens_widgets.readers.paths import file_content, stream_content
from ipsens_widgets.readers.saved import SUFFIX, is_saved
from ipsens_widgets.reports.report import format_of
from ipsens_widgets.reports.saving import check_writable
from ipsens_widgets.words.spelling import visible

_FAILED, _INTERRUPTED = 1, 130
# The library's remedies name Python's keywords, which here are options.
_OPTIONS = {
    "relax=True": "--relax",
    "fix_integers=True": "--fix-integers",
    "time_limit=": "--time-limit",
    "sheet=": "--sheet ",
    "maximize=True or False": "--maximize or --minimize",
    "maximize=True": "--maximize",
    "maximize=False": "--minimize",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or the process's own, and return its exit status."""
    arguments = parse(argv)
    try:
        with warnings.catch_warnings():
            for category in (ModelWarning, AccuracyWarning):
                warnings.simplefilter("always", category)
            warnings.showwarning = lambda message, *_, **__: _tell("warning", message)
            command = {"report": _report, "explore": _explore}[arguments.command]
            command(arguments)
    except BrokenPipeError:
        # The reader, such as head, has seen enough. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (ValueError, OSError) as error:
        _tell("error", getattr(error, "strerror", None) or error)
        return _FAILED
    except KeyboardInterrupt:
        print("ipsens: interrupted.", file=sys.stderr)
        return _INTERRUPTED
    return 0


def _tell(level: str, message: object) -> None:
    text = str(message)
    for keyword, option in _OPTIONS.items():
        text = text.replace(keyword, option)
    text = text.replace("--sheet  ", "--sheet ").replace("--sheet .", "--sheet.")
    print(f"ipsens: {level}: " + "\n".join(map(visible, text.split("\n"))), file=sys.stderr)


def _report(arguments: argparse.Namespace) -> None:
    for path in arguments.output:
        _check_output(path, arguments.model)
    analysis = _analysis(arguments)
    report = analysis.report()
    for path in arguments.output:
        (analysis if _names_an_analysis(path) else report).save(path)
        print(f"Saved {visible(str(path))}", file=sys.stderr)
    if not arguments.output:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A file or a pipe gets UTF-8 whatever the locale, as a saved report does.
            sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
        print(report, flush=True)


def _names_an_analysis(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def _check_output(path: Path, model: Path | None) -> None:
    """Refuse an output before any long work."""
    if not _names_an_analysis(path):
        try:
            format_of(path)
        except ValueError as error:
            raise ValueError(f"{error} For the analysis itself, use {SUFFIX}.") from None
    check_writable(path)
    is_model = model and path.exists() and model.exists() and path.samefile(model)
    # A saved analysis may be brought up to date, since that loses nothing.
    if is_model and not (_names_an_analysis(path) and is_saved(file_content(str(path)))):
        raise ValueError(f"The report would overwrite the model {quoted(path)}. Give -o another name.")


def _explore(arguments: argparse.Namespace) -> None:
    # Solved here first, so that a model with no optimum is an error in the terminal and not an empty page.
    keywords = {"source": _analysis(arguments)} if arguments.model or arguments.example else _options(arguments)
    from ipsens_widgets.cli.server import serve  # Voila is slow to import

    serve(keywords, arguments.port, open_browser=not arguments.no_browser)


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `load` that the user gave."""
    given = {name: getattr(arguments, name) for name in ("relax", "fix_integers", "time_limit", "sheet", "maximize")}
    return {name: value for name, value in given.items() if value is not None}


def _analysis(arguments: argparse.Namespace) -> Analysis:
    if arguments.example:
        return analyze(getattr(examples, arguments.example)(), **_options(arguments))
    is_piped = arguments.model == Path("-")
    content = stream_content(sys.stdin.buffer) if is_piped else file_content(str(arguments.model))
    if is_piped or is_saved(content):
        return analyze(content, **_options(arguments))
    model = load(content, **_options(arguments))
    return analyze(replace(model, name=model.name or arguments.model.name.split(".")[0]))
