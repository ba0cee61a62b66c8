"""Tables as the docs hold them."""

import polars as pl


def print_markdown(table: pl.DataFrame, decimals: int = 1) -> None:
    lines = [table.columns, ["---"] * table.width]
    for row in table.rows():
        lines.append([f"{c:.{decimals}f}" if isinstance(c, float) else str(c) for c in row])
    print("\n".join(f"| {' | '.join(cells)} |" for cells in lines), end="\n\n")
