"""Tables in the form that the docs use."""


def print_markdown(heading, columns, rows):
    print(f"\n## {heading}\n")
    for cells in (columns, ["---"] * len(columns), *rows):
        print("| " + " | ".join(cells) + " |")
