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


@pytest.fixture(autouse=True)
def close_figures():
    from matplotlib import pyplot

    yield
    pyplot.close("all")
