"""Default and random starts. They use only what is public: a model's steps, a family's methods."""

from emlib.models._starts.trials import best_of

__all__ = ["best_of"]
