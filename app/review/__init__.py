"""An instructor's review: every experiment of a class, reduced and set side by side."""

from app.review.document import review_json
from app.review.model import Review
from app.review.reviewing import review_class

__all__ = ["Review", "review_class", "review_json"]
