"""Importing this module lets ``skl2onnx.to_onnx`` convert the classifiers.

It needs the ``onnx`` extra. The two closed-form classifiers, the panel and both RDA baselines
convert, also within a pipeline. The graph clips wild values as the classifier does, but imputes
nothing: a sample with NaN or infinity gets NaN probabilities, and a label that is no class.
That is "" for text, and otherwise -1, or 1 less than the lowest label if that is negative.
With the option ``raw_scores``, the second output is ``decision_function``.
"""

from importlib.util import find_spec as _find_spec

if _find_spec("skl2onnx") is None:
    raise ImportError("ONNX export needs skl2onnx. Install it with: pip install skl2onnx")

from ._converters import register as _register

__all__: list[str] = []

_register()
