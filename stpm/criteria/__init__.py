"""Water-quality criteria: what they state, how they are checked, and EPA's recommended ones."""

from stpm.criteria.criterion import AppliedCriterion, Criterion, WetDay
from stpm.criteria.windows import Check, Windows, meets

__all__ = ["AppliedCriterion", "Check", "Criterion", "WetDay", "Windows", "meets"]
