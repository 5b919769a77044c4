"""From rows of cells to channels: what text files, workbooks and bare arrays have in common.

splitting   lines -> cells        numbers, clocks   cells -> values
layout      where the data start, and what kind each column is
headings    names and units       preamble, instruments   what is stated above them
table       gathers `columns`, each a `series` of numbers, block by block
roles       which column is time  interleaving   which tells sensors apart
channels    puts these together   loading   times one channel, on demand
"""
