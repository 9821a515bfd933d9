"""Writing a call in R. Data and text go into an R environment as they are, and are never parsed."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._table import convert
from ..copula._joint import RJoint
from ..copula._nested_objects import RFamily, RNested
from ..copula._objects import ARCHIMEDEAN, Masked, RCopula, REmpiricalCopula
from . import session
from .calls import Call, Symbol, r_name

# R's class for a result that is passed on to another function, by a field that only this result has.
_CLASSES = {
    "wr": "det.cpMean",
    "pts": "det.OpenEndCpDist",
    "wmc": "det.cpDist",
    "time.grid": "sims.cpDist",
    "sim.method": "thresh.cpDist",
    "data.dimension": "indepTestDist",
    "lag.max": "serialIndepTestDist",
}


def source(argument: Any, scope: Any) -> str:
    """R code for the argument, which refers to what this puts in `scope`. None is an argument left out."""
    if argument is None:
        return ""
    if isinstance(argument, Symbol):
        session.require(argument.package)
        return argument.name
    if isinstance(argument, Call):
        function = source(argument.function, scope)
        parts = [source(value, scope) for value in argument.args]
        parts += [f"{_quoted(r_name(k))} = {source(v, scope)}" for k, v in argument.keywords.items() if v is not None]
        return f"{function}({', '.join(parts).rstrip(', ')})"
    if isinstance(argument, Masked) and np.any(argument.fixed):
        return source(Call("copula::fixParam", np.asarray(argument), argument.fixed), scope)
    if isinstance(argument, RCopula | REmpiricalCopula | RJoint | RFamily):
        return source(_constructor(argument), scope)
    if isinstance(argument, Mapping):
        return _list(argument, scope)
    if isinstance(argument, str) and argument in ("bwAndrews", "bwNeweyWest"):
        return source(Symbol(f"sandwich::{argument}"), scope)
    if callable(argument):
        if not (symbol := Symbol.of(argument)):
            raise TypeError(
                f"R cannot call the Python function {argument!r}. Give a function of copulashift.r, or data."
            )
        return source(symbol, scope)
    if isinstance(argument, list | tuple) and any(isinstance(item, Mapping | Call | RCopula) for item in argument):
        return f"list({', '.join(source(item, scope) for item in argument)})"
    scope[name := f"data{len(scope)}"] = _vector(argument)
    return name


def _quoted(name: str) -> str:
    return "`" + name.replace("\\", "\\\\").replace("`", "\\`") + "`"


def _vector(argument: Any) -> Any:
    objects = session.robjects()
    names = None
    if np.ndim(argument) == 2 and not isinstance(argument, np.ndarray):
        table = convert(argument, "x")
        argument, names = table.values, table.names
    values = np.asarray(argument)
    flat = values.ravel(order="F")
    if len(flat) and all(isinstance(item, str) for item in flat):
        return objects.StrVector(flat.tolist())
    vector = objects.FloatVector(flat.astype(np.float64))
    if values.dtype == bool:
        vector = session.evaluate("as.logical")(vector)
    if values.ndim > 1:
        vector = session.evaluate("array")(vector, objects.IntVector(values.shape))
    if names and not all(isinstance(name, numbers.Integral) for name in names):
        vector = session.evaluate("`colnames<-`")(vector, objects.StrVector([*map(str, names)]))
    return vector


def _list(fields: Mapping[str, Any], scope: Any) -> str:
    if "var.est" in fields:
        kind = "mvdc" if "mvdc" in fields else "copula"
        slots = {name: fields[name] for name in (kind, "estimate", "var.est", "loglik", "method", "fitting.stats")}
        slots |= {"nsample": Call("base::as.integer", fields["nsample"]), "call": Call("base::call", "fit")}
        return source(Call("methods::new", f"fit{kind.title()}", **slots), scope)
    items = ", ".join(f"{_quoted(name)} = {source(value, scope) or 'NULL'}" for name, value in fields.items())
    kind = next((name for field, name in _CLASSES.items() if field in fields), "list")
    return f"list({items})" if kind == "list" else f"structure(list({items}), class = '{kind}')"


def _tree(node: RNested) -> Call:
    own = node.tree.theta, Call("base::as.integer", node.comp)
    return Call("base::list", *own, Call("base::list", *map(_tree, node.childCops)))


def _constructor(law: RCopula | REmpiricalCopula | RJoint | RFamily) -> Call:
    if isinstance(law, RFamily):
        family = Call("copula::getAcop", law.family)
        family = family if law.base is None else Call("copula::opower", family, law.base)
        return family if np.isnan(law.theta) else Call("copula::setTheta", family, law.theta)
    if isinstance(law, RJoint):
        if not all(isinstance(margin.law, str) for margin in law.each):
            raise TypeError("R cannot use a margin that is written in Python. Compare one with R's usual margins.")
        return Call("copula::mvdc", law.copula, law.margins, law.paramMargins, law.marginsIdentical)
    if isinstance(law, REmpiricalCopula):
        return Call("copula::empCopula", law.X, law.smoothing, law.offset, law.ties_method)
    if law.flip.any():
        return Call("copula::rotCopula", law.unflipped, law.flip)
    if isinstance(law, RNested):
        return Call("copula::onacopulaL", law.copula, _tree(law))
    name = f"copula::{law.family}Copula"
    if law.parts:
        shares = Call("copula::fixParam", law.shapes, ~law.is_free[-len(law.shapes) :])
        return Call(name, law.cops, shares) if law.family == "mix" else Call(name, *law.cops, shares)
    if np.any(law.fixed) and not (law.df_fixed and law.is_free[:-1].all()):
        return Call("copula::`fixedParam<-`", law.with_fixed(np.zeros_like(law.is_free)), ~law.is_free)
    parameters = law.parameters
    if law.family == "tev":
        return Call(name, parameters[0], parameters[1], law.df_fixed)
    if law.family == "t":
        return Call(name, parameters[:-1], law.dimension, law.dispstr, parameters[-1], law.df_fixed, law.df_min)
    if law.family == "normal":
        return Call(name, parameters, law.dimension, law.dispstr)
    if law.family in ARCHIMEDEAN:
        return Call(name, parameters, law.dimension, "FALSE")
    return Call(name, parameters if len(parameters) else law.dimension)
