"""From a model to an answer: `fit`, `select` and `load`, a thin layer over the drivers."""
