"""The sentences that end a comparison. They rule shapes out, and never crown one of those that remain."""

from typing import Literal, NamedTuple

from bayes_lbc._results.narrative import join

Standing = Literal["kept", "mixed", "rejected", "beyond"]


class Judgement(NamedTuple):
    standing: Standing
    """``"beyond"`` is a shape that the free one cannot take, and that beats it."""
    evidence: str


def judge(evidence: str, against: bool, inside: bool) -> Judgement:
    """Set a shape's own evidence beside λ's interval, so that the verdict never contradicts the summary."""
    if against != inside:
        return Judgement("rejected" if against else "kept", evidence)
    return Judgement("mixed", f"{evidence}, but {'inside' if inside else 'outside'} λ's 95% interval")


def verdict(judgements: dict[str, Judgement]) -> str:
    """Sum up the judgement of each fixed shape, given by its label."""

    def listed(standing: Standing) -> str:
        shapes = [f"{label} ({j.evidence})" for label, j in judgements.items() if j.standing == standing]
        return f"the {join(shapes)} shape{'s' * (len(shapes) > 1)}" if shapes else ""

    if beyond := listed("beyond"):
        return (
            f"The data prefer {beyond} to the free shape, whose range does not reach there. Widen "
            "lam_bounds= or the prior on λ, and compare again."
        )
    kept, mixed, rejected = listed("kept"), listed("mixed"), listed("rejected")
    sentences = [
        kept and f"The data are consistent with {kept}.",
        rejected and f"{'They' if kept else 'The data'} count against {rejected}.",
        mixed and f"The evidence is mixed on {mixed}.",
    ]
    left = [label for label, judgement in judgements.items() if judgement.standing != "rejected"]
    if len(left) > 1:
        sentences.append(
            "No one shape is singled out, so report the free shape's intervals, which allow for that."
        )
    elif kept:
        sentences.append(
            f"Of these, the {left[0]} shape would do, but its intervals would ignore the doubt about λ."
        )
    elif judgements:
        sentences.append("Keep the shape free.")
    return " ".join(filter(None, sentences))
