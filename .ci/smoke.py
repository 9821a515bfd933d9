"""Try an installed copulashift: R's numbers, every instruction set, a saved monitor, and a command with its report."""

import subprocess
import sys
import tempfile
from importlib import resources
from pathlib import Path

import numpy as np

import copulashift as cs
from copulashift import _kernels, r

package = resources.files("copulashift")
assert "src" not in Path(cs.__file__).parts, f"{cs.__file__} is the checkout, not a wheel"
assert all(package.joinpath(name).is_file() for name in ("py.typed", "_kernels.pyi"))

r.set_seed(1)
assert np.allclose(r.rnorm(2), [-0.6264538107423324, 0.1836433242220822], rtol=1e-14)  # set.seed(1); rnorm(2)

x = np.vstack([cs.ClaytonCopula(theta).sample(300, rng=theta) for theta in (1, 6)])
answers = []
for number in range(_kernels.best_instruction_set() + 1):
    _kernels.use_instruction_set(number)
    test = cs.copula_test(x[200:400], n_resamples=99, rng=1)
    paths = [kind(x[:250]).update(x[250:]).detector for kind in (cs.DistributionMonitor, cs.CopulaMonitor)]
    theta = cs.fit_copula(x[300:], family="clayton").copula.theta
    answers.append(np.hstack([test.null_distribution, *paths, theta, cs.tail_order(x, q=0.2).maximal]))
    assert test.changed
    assert np.allclose(answers[-1], answers[0], rtol=1e-6)

with tempfile.TemporaryDirectory() as folder:
    monitor = cs.CopulaMonitor(x[:250])
    monitor.save(Path(folder, "state.zip"))
    assert cs.load_monitor(Path(folder, "state.zip")).update(x[250:]).alarm
    command = [sys.executable, "-m", "copulashift", "demo", "--report", "demo.html"]
    assert (
        "Alarm at 2008-06-04"
        in subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout
    )
    assert "2008-06-04" in Path(folder, "demo.html").read_text("utf-8")
print(f"copulashift {cs.__version__} works with {len(answers)} instruction sets")
