"""Start the installed `fleetsim app` here, and fetch each of its pages and all that they link to.

`make wheel` runs this beside the demo's run, with the path of the command as its argument.
"""

import html
import re
import subprocess
import sys
from urllib.parse import urljoin, urlsplit
from urllib.request import ProxyHandler, build_opener

EXPECTED = {"/runs/run-1/rates", "/report/plotly.js", "/static/tabulator/tabulator.min.js"}


def crawl(start: str) -> set[str]:
    opener, waiting, seen = build_opener(ProxyHandler({})), [start], set()
    while waiting:
        address = waiting.pop()
        if (path := urlsplit(address).path) in seen:
            continue
        seen.add(path)
        with opener.open(address) as answer:
            is_page = answer.headers.get_content_type() == "text/html" and "/files/" not in path
            links = (
                re.findall(r'(?:href|src)="(/[^"]*)"', answer.read().decode()) if is_page else []
            )
        waiting += [urljoin(start, html.unescape(link)) for link in links]
    return seen


words = [sys.argv[1], "app", "--no-browser"]
with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
    try:
        missing = EXPECTED - crawl(server.stdout.readline().strip())
    finally:
        server.terminate()
sys.exit(f"The app did not serve {missing}" if missing else 0)
