"""Which button of a drawn page brings more records."""

from collections import Counter
from collections.abc import Sequence
from typing import TypedDict

from paris_remote.sources.crawl.words import ACTS, AFFAIRS, says_more, says_next

_ALL = """[...document.querySelectorAll('button, a, [role=button], input[type=button], div, span, li')].filter(it => {
    const isPlain = it.matches('div, span, li') && it.role !== 'button';
    if (isPlain && (it.children.length || it.textContent.length > 30 || it.closest('a, button'))) return false;
    return it.checkVisibility() && !it.closest('aside, :disabled, [aria-disabled=true], .disabled')
        && !(it.form && it.type === 'submit') && /^\\s*(#|javascript:|$)/i.test(it.getAttribute('href') || '');
})"""
DESCRIBE = f"""() => {_ALL}.map(it => {{
    const around = [];
    for (let box = it.parentElement; box && box.textContent.length < 300; box = box.parentElement)
        around.push(box.id, box.getAttribute('class') || '', box.innerText);
    return {{
        text: (it.innerText || it.value || '').trim(), hint: it.ariaLabel || it.title || '',
        is_plain: it.matches('div, span, li') && it.role !== 'button', around: around.join(' '),
    }};
}})"""
PRESS = f"at => {_ALL}[at]?.click()"
SCROLL = """() => {
    scrollTo(0, document.documentElement.scrollHeight);
    dispatchEvent(new Event('scroll'));
    for (const box of document.body.querySelectorAll('*')) {
        if (box.scrollHeight <= box.clientHeight + 20 || !/auto|scroll/.test(getComputedStyle(box).overflowY)) continue;
        // Only as far as it is drawn, since a list may draw just the rows that are in view.
        const last = [...box.querySelectorAll('*')].findLast(it => !it.children.length && it.textContent.trim());
        if (last) box.scrollTop += last.getBoundingClientRect().top - box.getBoundingClientRect().top;
        box.dispatchEvent(new Event('scroll'));
    }
}"""


class Button(TypedDict):
    text: str
    hint: str
    is_plain: bool
    """Its markup does not say that it can be pressed."""
    around: str
    """The names and the text of the small box that it is in."""


def buttons_after(number: int, buttons: Sequence[Button]) -> list[int]:
    """The places of those that may lead on from the page with this number, the likeliest first."""
    texts = Counter(button["text"] for button in buttons)
    # Each record may have a "Show more" of its own.
    safe = [(at, it) for at, it in enumerate(buttons) if texts[it["text"]] <= 2 or not it["text"]]
    saying = [
        (at, it) for at, it in safe if any(says_more(text) or says_next(text) for text in (it["text"], it["hint"]))
    ]
    numbered = [(at, it) for at, it in safe if it["text"] == str(number + 1) and not it["is_plain"]]
    saying.sort(key=lambda each: not each[1]["is_plain"])
    return [at for at, _ in reversed(numbered + saying)]


def other_affair(button: Button) -> str:
    """A checkout has a "Next" too."""
    return ACTS.found_in(button["around"]) or AFFAIRS.found_in(button["around"])
