"""Great Expectations' Data Docs page for a run's gates, made to work offline."""

import html
import re
from datetime import UTC, datetime
from importlib.resources import files
from typing import Any

import great_expectations as gx
from great_expectations.core import (
    ExpectationSuiteValidationResult,
    ExpectationValidationResult,
    RunIdentifier,
)
from great_expectations.expectations.expectation_configuration import ExpectationConfiguration
from great_expectations.render.renderer import ValidationResultsPageRenderer
from great_expectations.render.view import DefaultJinjaPageView

from expectations.suite import Outcome

# The stock page takes scripts, styles and a logo from the internet, and its buttons need them.
_NEEDS_NETWORK = re.compile(r"<(script|style|nav|footer)\b.*?</\1>|<(link|img)\b[^>]*>", re.S)
_NO_REQUESTS = (
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)


def _as_text(value: Any) -> Any:
    """The renderer escapes nothing, and reads `$` as the start of a placeholder."""
    if isinstance(value, str):
        return html.escape(value).replace("$", "&#36;")
    if isinstance(value, dict):
        return {key: _as_text(item) for key, item in value.items()}
    return [_as_text(item) for item in value] if isinstance(value, list) else value


def _result(outcome: Outcome) -> ExpectationValidationResult:
    config = outcome.record["expectation_config"]
    # The page has a section per column; naming the table there gives one per gated table.
    arguments = {**config["kwargs"], "column": f"{outcome.suite}: {outcome.table}"}
    lines = _as_text([outcome.description, *outcome.detail.splitlines()])
    found = outcome.record["result"]
    return ExpectationValidationResult(
        success=outcome.is_passed,
        expectation_config=ExpectationConfiguration(
            type=config["type"], kwargs=_as_text(arguments), description="<br>".join(lines)
        ),
        result=_as_text({k: v for k, v in found.items() if not k.startswith("partial_")}),
    )


def render_data_docs(title: str, outcomes: list[Outcome]) -> str:
    """One self-contained page with every expectation and its result."""
    passed = sum(outcome.is_passed for outcome in outcomes)
    validation = ExpectationSuiteValidationResult(
        success=passed == len(outcomes),
        results=[_result(outcome) for outcome in outcomes],
        suite_name="gates",
        statistics={
            "evaluated_expectations": len(outcomes),
            "successful_expectations": passed,
            "unsuccessful_expectations": len(outcomes) - passed,
            "success_percent": 100 * passed / max(len(outcomes), 1),
        },
        meta={
            "great_expectations_version": gx.__version__,
            "expectation_suite_name": "gates",
            "run_id": RunIdentifier("windatlas", datetime.now(UTC)),
            "batch_spec": {},
            "batch_markers": {},
        },
    )
    page = DefaultJinjaPageView().render(
        ValidationResultsPageRenderer().render(validation), show_how_to_buttons=False
    )
    style = files("expectations").joinpath("data_docs.css").read_text(encoding="utf-8")
    page = _NEEDS_NETWORK.sub("", page)
    page = page.replace("<head>", f"<head>{_NO_REQUESTS}<style>{style}</style>", 1)
    return page.replace("<body>", f"<body><h1>{html.escape(title)}: quality gates</h1>", 1)
