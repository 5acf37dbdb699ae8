"""What a person at the dashboard does and notices: a scanner's keys, sounds, notifications, broken figures."""

import time

# Counts the tones that really start, and lists the titles of the notifications that are open.
LISTEN = """
window.heard = { tones: 0, open: [] };
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) {
  heard.tones += this.context.state === "running";
  start.call(this, when);
};
window.Notification = class extends Notification {
  constructor(title, options) {
    super(title, options);
    heard.open.push(title);
  }
  close() {
    super.close();
    heard.open = heard.open.filter((title) => title !== this.title);
  }
};
"""

_BROKEN_FIGURES = r"""() => {
  const broken = [];
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    for (const found of texts.currentNode.data.matchAll(/\d(?:[\d.,:\-\u00a0]*\d)?(?:\u00a0\S+)?/g)) {
      const range = new Range();
      range.setStart(texts.currentNode, found.index);
      range.setEnd(texts.currentNode, found.index + found[0].length);
      if (new Set([...range.getClientRects()].map((box) => Math.round(box.top))).size > 1) broken.push(found[0]);
    }
  }
  return broken;
}"""


def scan(page, digits, characters="0123456789"):
    """As a keyboard scanner does. `characters` are what the layout makes of the digit keys."""
    keys = [
        {"code": f"Digit{each}", "key": characters[int(each)], "text": characters[int(each)]}
        for each in digits
    ]
    enter = {"code": "Enter", "key": "Enter", "text": "\r", "windowsVirtualKeyCode": 13}
    # All at one instant, however busy this computer is.
    keyboard, now = page.context.new_cdp_session(page), time.time()
    for key in (*keys, enter):
        keyboard.send("Input.dispatchKeyEvent", {"type": "keyDown", "timestamp": now, **key})
    keyboard.detach()


def broken_figures(page):
    """Those that run over two lines, or part from their unit."""
    return page.evaluate(_BROKEN_FIGURES)
