"""Read a field worker's own file. The data pass once through these steps, in `reader.read`.

sources   bytes to grids of text
tidy      one table: the header found, totals left out, files stacked; `shapes` may rearrange it
select    the rows that --where and --drop choose
choice    one of the `layouts`, and each column's role, from options or headers; or a refusal
          (then `individuals`, `log` or `counts` builds the study, on its `occasions`)
checks    doubts or a refusal, the same for every layout

They all take a cell's meaning from `cells` and `order`, and a header's from `headers`.
"""
