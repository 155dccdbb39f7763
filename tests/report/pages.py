"""A page's text and tags, without its charts or a browser."""

from html.parser import HTMLParser

from beamshare.report.page import render_page


class Page(HTMLParser):
    def __init__(self, *sections):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(render_page(sections, {}, {}))
        self.text = self.text.replace("\N{NO-BREAK SPACE}", " ")

    def handle_starttag(self, tag, attrs):
        self.tags |= {tag, *(name for name, _ in attrs)}

    def handle_data(self, data):
        self.text += data
