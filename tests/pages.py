"""Read an explorer's page without a browser."""

import base64
import json
import re

import numpy as np


class Content:
    def __init__(self, html):
        text = re.search(r'<script id="data" type="application/json">(.*?)</script>', html)[1]
        data = json.loads(text, parse_constant=lambda name: 1 / 0)  # a browser refuses NaN
        self.curves, self.movies, self._arrays = data["curves"], data["movies"], data["arrays"]

    def __getitem__(self, index):
        text = self._arrays[index]
        return np.frombuffer(base64.b64decode(text[1:]), f"<{text[0]}")
