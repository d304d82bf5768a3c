"""The page, in headless Chromium. page.cjs has the steps."""

import shutil

from tests.clients.test_libraries import run_script
from tests.http.support import ENDLESS, TOKEN, Case, chain
from tests.mount.support import PEOPLE, need_tool

MARKUP = "<img src=x onerror=alert(1)><b>bold</b> & 'more'"


class Page(Case):
    def test_a_visit(self):
        need_tool("chromium")
        friends = "".join(f'ex:f{i:02} a ex:Friend ; ex:knows ex:Eli ; rdfs:label "Friend {i}" .\n' for i in range(30))
        self.load(f'{PEOPLE}{friends}{chain(300)}ex:Odd a ex:Student ; rdfs:label "{MARKUP}" ; '
                  f'rdfs:comment "{MARKUP}!" ; ex:page <javascript:alert(1)> .')
        self.serve(writable=True)
        run_script(self, "page.cjs", shutil.which("chromium"), self.url, TOKEN, MARKUP, ENDLESS, self.program)
