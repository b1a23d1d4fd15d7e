import inspect
import pkgutil
from importlib import import_module
from pathlib import Path

import pytest

import emlib
from tests.models.contract import ModelContract


@pytest.mark.filterwarnings("ignore:The model is not identified")
def test_every_exported_model_is_under_the_common_suite():
    covered = set()
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        for each in [*vars(import_module(f"tests.models.{module.name}")).values()]:
            if (
                inspect.isclass(each)
                and issubclass(each, ModelContract)
                and "Test" in each.__name__
            ):
                covered.add(type(each().build(each().data())))
    exported = [getattr(emlib.models, name) for name in emlib.models.__all__]
    assert {each for each in exported if hasattr(each, "e_step")} <= covered
