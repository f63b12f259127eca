"""An instructor's review: reduces every experiment of a class, and compares them."""

from app.review.json_output import review_json
from app.review.model import Review
from app.review.pipeline import review_class

__all__ = ["Review", "review_class", "review_json"]
