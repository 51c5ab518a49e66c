"""Read a field worker's own file. The data pass once through these steps, in `reader.read`.

sources   bytes to grids of text
tidy      one table: the header found, totals left out, files stacked, the shape put right
select    the rows that --where, --drop, --pool and --by choose
layouts   the layout and each column's role, from the options or the headers; or else a refusal
          (then `individuals`, `log` or `counts` builds the study)
checks    doubts or a refusal, the same for every layout

They all take a cell's meaning from `cells` and `order`, and a header's from `headers`.
"""
