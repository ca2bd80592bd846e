"""The public API explains itself, and its reference is up to date."""

import doctest
import inspect

import pytest

import rdsim
from docs import write_api

NAMES = sorted(set(rdsim.__all__) - {"__version__"})
CALLABLES = {name: getattr(rdsim, name) for name in NAMES}
CALLABLES |= {
    f"{name}.{own}": function
    for name in NAMES
    if inspect.isclass(CALLABLES[name])
    for own, function, is_property in write_api.members(CALLABLES[name])
    if not is_property
}
EXAMPLES = [name for name in NAMES if "examples" in write_api.sections(CALLABLES[name])]


@pytest.mark.parametrize("page", write_api.PAGES, ids=lambda page: page.name)
def test_the_reference_is_up_to_date(page):
    assert page.read_text("utf-8") == write_api.PAGES[page](), "run python docs/write_api.py"


@pytest.mark.parametrize("name", CALLABLES)
def test_a_docstring_gives_every_parameter_and_the_result(name):
    thing = CALLABLES[name]
    parts = write_api.sections(thing)
    assert thing.__qualname__ == name
    assert parts["text"].endswith(".")
    described = [parameter.name.lstrip("*") for parameter in parts.get("parameters", ())]
    assert described == [parameter.name for parameter in write_api.parameters(thing)]
    if inspect.isfunction(thing):
        assert ("returns" in parts) == (inspect.signature(thing).return_annotation is not None)
        assert "raises" in parts or "." in name


def test_the_main_names_have_examples():
    assert {*EXAMPLES} >= {"Plan", "make_plan", "simulate", "compare", "study", "read_problem"}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_as_shown(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(CALLABLES[name])
    example = doctest.DocTestParser().get_doctest(text, {"rdsim": rdsim}, name, None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
