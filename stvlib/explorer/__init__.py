"""One HTML page on which to point at the waves of some results.

`curves` and `movies` read the results, `content` fits them into the page's size, and `page` wraps
that with plotly.js and the scripts in assets/.
"""
