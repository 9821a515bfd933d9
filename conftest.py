import matplotlib
import pytest

matplotlib.use("Agg")


def pytest_addoption(parser):
    parser.addoption(
        "--require-r",
        default="",
        metavar="PACKAGES",
        help="fail, rather than skip, if these R packages cannot be run live: 'all', or a list such as stats,sandwich",
    )
    parser.addoption("--require-browser", action="store_true", help="fail, rather than skip, without Chromium")


def pytest_collection_modifyitems(items):
    for item in items:
        if "each_instruction_set" in item.fixturenames:
            item.add_marker("kernels")


@pytest.fixture(autouse=True)
def close_figures():
    from matplotlib import pyplot

    yield
    pyplot.close("all")
