"""The sentence that ends a comparison. It rules shapes out, and never crowns one of those that remain."""

from bayes_lbc._results.narrative import join


def verdict(kept: dict[str, str], rejected: dict[str, str]) -> str:
    """Each dict maps a fixed shape's label to its evidence, in words."""

    def listed(shapes: dict[str, str]) -> str:
        return (
            f"the {join([f'{label} ({evidence})' for label, evidence in shapes.items()])} "
            f"shape{'s' * (len(shapes) > 1)}"
        )

    sentences = []
    if kept:
        sentences.append(f"The data are consistent with {listed(kept)}.")
    if rejected:
        sentences.append(f"{'They' if kept else 'The data'} count against {listed(rejected)}.")
    if len(kept) > 1:
        sentences.append(
            "They do not single out one shape, so report the free shape's intervals, which allow for that."
        )
    elif kept:
        sentences.append(
            f"The {next(iter(kept))} shape would do, but its intervals would ignore the doubt about λ."
        )
    elif rejected:
        sentences.append("Keep the shape free.")
    return " ".join(sentences)
