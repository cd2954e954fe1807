"""SQL models as assets."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from orchestration.engine.build import QUERY_MISTAKES, Build
from orchestration.engine.digests import digest
from orchestration.engine.step import Step
from orchestration.study.settings.loading import read_text
from orchestration.warehouse.catalog import Table
from orchestration.warehouse.connection import transaction
from orchestration.warehouse.templates import SqlTemplate, macro_text
from python_models.errors import InputError

# Marts are tables unless they say otherwise; dbt_project.yml says the same to dbt.
_VIEW_MARK = "materialized='view'"


def sql_step(path: Path, table: Table, group: str) -> Step:
    template = SqlTemplate(read_text(path), str(path))
    is_view = table.schema == "staging" or _VIEW_MARK in template.text.replace('"', "'")
    build_model = _build_analysts_model if group == "analysts" else _build_model
    return Step(
        name=table.key,
        group=group,
        description=table.description,
        compute=partial(build_model, template, table, "view" if is_view else "table"),
        code_version=digest(template.text, macro_text()),
        tables=(table.key,),
        uses=template.references(),
        sql=template.text,
        is_view=is_view,
    )


def _create(query: str, table: Table, kind: str, build: Build) -> None:
    build.drop(table)
    with transaction(build.connection):
        build.connection.execute(f"create {kind} {table.relation} as\n{query}")
        build.connection.execute(table.comments(kind))


def _build_model(template: SqlTemplate, table: Table, kind: str, build: Build) -> None:
    _create(build.render(template), table, kind, build)


def _build_analysts_model(template: SqlTemplate, table: Table, kind: str, build: Build) -> None:
    try:
        query = build.render_checked(template)
        described = table.description or f"Built from the study's {Path(template.origin).name}."
        _create(query, replace(table, description=described), kind, build)
        # A view's mistakes show only when it is read.
        build.connection.execute(f"select max(hash(whole)) from {table.relation} whole").fetchall()
    except QUERY_MISTAKES as error:
        raise InputError(f"{template.origin}: {error}") from None
