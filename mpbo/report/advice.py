"""Says from a run's critical path whether more workers would have helped."""

from typing import Any

MEANINGS = {
    "preparation": "reading and simplifying the problem",
    "start": "waiting for the engine's turn, and loading it",
    "root": "the engine's work before it branched",
    "choice": "waiting until most workers went to this proof",
    "tree": "a search that the workers shared out",
    "team": "a search in which the workers learnt from each other",
    "search": "one engine's own search",
    "solution": "waiting for the best solution",
}
LEAST_LOSS = 0.2  # of the run; a smaller gain is not worth a further worker


def advice(path: list[dict[str, Any]]) -> str:
    longest, total = max(path, key=_seconds), path[-1]["end"]
    alone = [link for link in path if link["name"] in ("start", "root", "search")]
    paused = sum(_seconds(link) - link["work"] for link in alone)
    opening = f"The longest link, {_seconds(longest):.1f} s of {total:.1f} s, was {MEANINGS[longest['name']]}."
    if longest["name"] in ("tree", "team"):
        return f"{opening} More workers would probably have helped."
    if longest["name"] == "solution":
        return f"{opening} More workers may find it sooner, and --start spares the wait if you have it."
    if paused > LEAST_LOSS * total:
        return (
            f"{opening} The engine waited for its turn for {paused:.1f} s, which a few more workers would have saved."
        )
    return f"{opening} More workers would not have shortened it."


def _seconds(link: dict[str, Any]) -> float:
    return float(link["end"] - link["start"])
