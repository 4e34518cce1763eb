"""Pieces of Markdown."""


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def page(title, script, *parts):
    return (
        "\n\n".join([f"# {title}", f"`python -m scripts.{script}` writes this page.", *parts])
        + "\n"
    )
