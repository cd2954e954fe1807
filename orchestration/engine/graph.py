"""All assets and gates of a study, and what depends on what."""

import difflib
import importlib
import pkgutil
import re
from collections.abc import Iterable
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from expectations.suite import Check, packaged_suite_files, parse_suite
from orchestration import assets
from orchestration.engine.code_version import package_folder
from orchestration.engine.sql_step import sql_step
from orchestration.engine.step import Step
from orchestration.study.project import Project
from orchestration.warehouse.catalog import Table, packaged_tables, read_tables, read_yaml
from orchestration.warehouse.templates import SqlTemplate
from python_models.errors import InputError

RELEASE_ASSET = "release"
_YAML = (".yml", ".yaml")
_GROUP_OF_FOLDER = {"staging": "staging", "intermediate": "records", "marts": "records"}


def check_query(check: Check) -> SqlTemplate:
    """The rows that a check validates."""
    return SqlTemplate(check.query or f"select * from {{{{ ref({check.table!r}) }}}}", check.origin)


class Graph:
    def __init__(
        self, steps: Iterable[Step], tables: dict[str, Table], checks: list[Check]
    ) -> None:
        self.tables = tables
        declared = {step.name: step for step in steps}
        self._producers = {key: s.name for s in declared.values() for key in (s.name, *s.tables)}
        self.parents = {
            name: {self.producer(key, name) for key in (*step.needs, *step.uses)} - {name}
            for name, step in declared.items()
        }
        self.checks: dict[str, list[Check]] = {name: [] for name in declared}
        for check in checks:
            self.checks[self.producer(check.table, check.origin)].append(check)
        self._join_last_steps(declared)
        self._order(declared)
        self._wait_for_checked_tables(declared)

    def producer(self, key: str, reader: str) -> str:
        """The asset that writes a table. `reader` is named if there is none."""
        if key not in self._producers:
            near = difflib.get_close_matches(key, self._producers, n=1)
            hint = f"Did you mean `{near[0]}`?" if near else "docs/tables.md lists them."
            raise InputError(f"{reader} refers to `{key}`, but there is no such table. {hint}")
        return self._producers[key]

    def _join_last_steps(self, declared: dict[str, Step]) -> None:
        ordinary = {name for name, step in declared.items() if not step.after_all}
        leaves = ordinary - {parent for name in ordinary for parent in self.parents[name]}
        for name in declared.keys() - ordinary:
            if self.parents[name] <= ordinary:
                self.parents[name] |= leaves
        self.parents[RELEASE_ASSET] |= declared.keys() - ordinary - {RELEASE_ASSET}

    def _order(self, declared: dict[str, Step]) -> None:
        parents = {name: sorted(self.parents[name]) for name in sorted(declared)}
        try:
            order = list(TopologicalSorter(parents).static_order())
        except CycleError as error:
            raise InputError(
                f"these assets depend on each other in a circle: {' -> '.join(error.args[1])}. "
                "Remove one of the ref() calls. The tables of the publish stage are built last, "
                "so no model can read them. A check's `table` is the last built that it reads."
            ) from None
        self.steps = {name: declared[name] for name in order}
        self.ancestors: dict[str, set[str]] = {}
        for name in order:
            self.ancestors[name] = set(parents[name]).union(
                *(self.ancestors[p] for p in parents[name])
            )

    def _wait_for_checked_tables(self, declared: dict[str, Step]) -> None:
        """A check that reads other tables too must run after they are built."""
        for name, checks in self.checks.items():
            for check in checks:
                read = {self.producer(key, check.origin) for key in check_query(check).references()}
                if later := read - self.ancestors[name] - {name}:
                    self.parents[name] |= later
                    self._order(declared)


def _python_steps() -> list[Step]:
    modules = [
        importlib.import_module(f"{assets.__name__}.{module.name}")
        for module in pkgutil.iter_modules(assets.__path__)
    ]
    return [
        value for module in modules for value in vars(module).values() if isinstance(value, Step)
    ]


@cache
def _packaged_steps() -> list[Step]:
    """A SQL model's group is its folder, unless its description names one."""
    tables = packaged_tables()
    paths = sorted(package_folder("windatlas_sql").glob("*/*.sql"))
    return _python_steps() + [
        sql_step(path, tables[path.stem], tables[path.stem].group or _GROUP_OF_FOLDER[folder])
        for path in paths
        if (folder := path.parent.name) != "macros"
    ]


def _usable_name(path: Path, taken: Iterable[str]) -> str:
    name = path.stem.lower()
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
        raise InputError(f"{path}: rename it with letters, digits and _ only, as in windy_days.")
    if name in taken:
        raise InputError(f"{path}: the name `{name}` is taken. Rename the file.")
    return name


def load_graph(project: Project | None = None) -> Graph:
    """The packaged assets and gates, joined by those in the study's folder."""
    steps, tables = list(_packaged_steps()), dict(packaged_tables())
    suites = {path.stem: path for path in packaged_suite_files()}
    model_files = project.model_files if project else []
    described = read_tables([p for p in model_files if p.suffix.lower() in _YAML], "main")
    for path in (path for path in model_files if path.suffix.lower() == ".sql"):
        name = _usable_name(path, [*tables, *(step.name for step in steps)])
        tables[name] = described.get(name, Table(name, "main", name))
        steps.append(sql_step(path, tables[name], "analysts"))
    for path in project.suite_files if project else []:
        if path.suffix.lower() in (*_YAML, ".json"):
            suites[_usable_name(path, suites)] = path
    checks = [c for name, path in suites.items() for c in parse_suite(name, path, read_yaml(path))]
    return Graph(steps, tables, checks)
