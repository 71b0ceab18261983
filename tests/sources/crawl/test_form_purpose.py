"""Which forms are taken for a search or for paging. All forms here are made up."""

import pytest

from paris_remote.core.errors import InputError
from paris_remote.sources.crawl.forms import Form, choose_form
from paris_remote.sources.crawl.paging import next_page
from paris_remote.sources.crawl.purpose import next_buttons
from paris_remote.sources.crawl.submitting import forms_of
from paris_remote.sources.pages.tree import parse

SITE = "http://shop.example"
STATE = "<input type=hidden name=__VIEWSTATE value=abc>"
NEWSLETTER = "<h3>Newsletter</h3><input type=email name=m$to><input type=submit name=m$ok value=Subscribe>"
SIGN_IN = "<input name=l$user><input type=password name=l$pw><input type=submit name=l$ok value='Log in'>"

SEARCHES = [
    "<form action=/works><input name=keys><input type=submit value=Apply>",
    "<form action=/F><input type=hidden name=func value=find-b><input name=a><input type=image alt=Go>",
    f"<form method=post>{STATE}<input name=c$txt><input type=submit name=c$btnSearch value=Submit>",
    "<form method=post action=/x role=search><input name=a><button>→</button>",
    "<form method=post action=/x><input name=a><input type=image src=/img/search.gif>",
    "<form method=post action=/x><input name=a><button>搜 索</button>",
    "<form method=post action=/x><h2>Register of wells</h2><input name=a><button>Search wells</button>",
    "<form method=post action=/x><input name=q placeholder='What do you want to buy?'><button>Search</button>",
    "<form action=/cgi-bin/cat.pl><input name=t><input type=submit value=Go>",
    "<form action=/cat><input type=hidden name=db value=books><input name=t><input type=image alt='Go!'>",
    "<form><input name=q>",
    "<form action=/list><label>Author <input name=a></label><input type=submit>",
    "<form action=/list><select name=genre><option value=''>Any<option>Poetry</select><button>Show</button>",
    "<search><form action=/x><input name=a><button><svg></svg></button></form></search>",
    "<form action=/x><input name=a><button><i class='fa fa-search'></i></button>",
    "<form action=/x><input name=a><button aria-label=Search>🔍</button>",
    "<form action=/x><input name=a><button type=button>Search</button>",
    "<form role=search action=/x><input type=search name=a><button>Raadi</button>",
    "<form role=search><textarea name=q></textarea>",
    "<form class=filters><input name=_filter_value><input type=submit value=Apply>",
    "<h1>Buy used books</h1><form action=/x><input name=a><button>Search</button>",
    "<form action=/contacts/search><input name=name><input name=phone><button>Search</button>",
    "<form action=/search><input name=q><input name=email_again hidden><button>Let's look</button>",
    "<form action=/search><input name=q><button name=keep>Save this search</button><button>Search</button>",
    "<form method=post action=/x><input name=a><input name=b><button>Search</button>",
    "<form method=post action=/x><input name=a><input type=submit value='Search the catalogue'>",
    "<form method=post action=/x><label>Title <input name=a></label><button>Find wells</button>",
    "<form method=post action=/search.php><input name=a><input name=b><input type=submit>",
    "<form method=post action=/advsearch.cfm><input name=title><input name=director><input name=a><input type=submit>",
    "<form method=post action=/x><input name=keywords><input type=submit value=Go>",
    "<form method=post action=/register/search><input name=company><button>Search the register</button>",
    "<form method=post action=/x><input name=a><select name=order><option>a<option>b</select><button>Find</button>",
    f"<form method=post>{STATE}<input name=c$txt><input type=submit name=c$b value=Search>",
    f"<form method=post>{STATE}<input name=c$txtSearch><input type=image name=c$btnSearch src=go.gif>",
    f"<form method=post>{STATE}{SIGN_IN}<input name=c$txt><input type=submit name=c$b value=Search>{NEWSLETTER}",
    *(
        f"<form method=post action=/x><input name=a><button>{text}</button>"
        for text in (
            *("Suche starten", "Bücher suchen", "Lancer la recherche", "BUSCAR", "Pesquisar", "Zoeken", "Sök", "Søg"),
            *("Hae", "Wyszukaj", "Vyhledat", "Keresés", "Caută", "ARA", "Αναζήτηση", "Найти", "Пошук", "بحث", "חיפוש"),
            *("جستجو", "खोजें", "ค้นหา", "Tìm kiếm", "Cari", "検索する", "この条件で検索", "搜索", "查詢", "검색"),
        )
    ),
]
OTHERS = [
    "<form method=post action=/search><h2>Save this search</h2><input type=search name=q><button>OK</button>",
    "<form method=post action=/search><h2>Direktbestellung</h2><input type=search name=q><button>OK</button>",
    "<form action=/x><h2>Loan request</h2><input name=title><input name=author><input type=submit>",
    "<form action=/x><h2>Ask a librarian</h2><input name=q><input type=submit>",
    "<form method=post action=/x class=search-feedback><input name=search_feedback><button>Submit</button>",
    "<form action=/x><label>Uw adres <input name=a></label><button>Go</button>",
    "<form action=/x><input name=author><input name=text><button>Absenden</button>",
    "<form action=/k><input name=q><button>+</button>",
    "<form action=/k><input type=hidden name=bidhaa value=7><input name=q><input type=image src=a.gif>",
    "<form action=/x><h2>Forgot your password?</h2><input name=a><button>Search</button>",
    "<form action=/x><input name=q><button>Find my account</button>",
    "<form action=/search><input name=q><input name=to><button>Share</button>",
    "<form method=post action=/x><label>Your query <input name=query></label><input name=a><button>OK</button>",
    "<form method=post action=/search><input name=q><button>Suchen und vormerken</button>",
    "<form method=post action=/search><input name=q><button>Find and book</button>",
    "<form method=post action=/search><input name=q><input type=hidden name=intent value=save><button>OK</button>",
    "<form action=/x><input name=a><button>OK</button>",
    "<form action=/k/7><input name=q value=1><button><svg></svg></button>",
    "<form action=/k/7><input type=number name=q><button>Go</button>",
    "<form action=/k><input type=hidden name=id value=7><input name=q><button>OK</button>",
    "<form action=/k><input type=hidden name=sku value=7><input name=q><button>Go</button>",
    "<form action=/k><label>Množství <input name=q></label><button>OK</button>",
    "<form action=/k><input name=q><button>Weka kikapuni</button>",
    "<form action=/k><input name=q><button type=button>Weka kikapuni</button>",
    "<form action=/k><input name=q><button disabled>Weka kikapuni</button>",
    "<form action=/k><input name=q><button><i class=icon-cart></i></button>",
    "<form action=/cart/add><input name=q><button>Search</button>",
    "<form action=/index.php><input type=hidden name=do value=delete><input name=q><button>Go</button>",
    "<form action=/k><select name=a><option>1<option>2</select><button>OK</button>",
    "<form action=/jarida><input name=anwani><button>Jiunge</button>",
    "<form action=/x><input name=a autocomplete=username><button>Go</button>",
    "<h2>Sign in</h2><form action=/x><input name=a><button>Go</button>",
    "<form action=/x><label>Эл. почта <input name=a></label><button>Go</button>",
    "<form action=/search><input name=q><button>Save this search</button>",
    "<form role=search action=/search><input type=search name=q><button>Keep this search</button>",
    "<form action=/search><input name=q><button>Email me these results</button>",
    "<form action=/search><input type=hidden name=q value=x><input name=jina><button>Hifadhi</button>",
    "<form action=/search/hifadhi><input name=q><button>Hifadhi</button>",
    "<form action=/search><input name=q><input type=checkbox name=a checked> Notify me<button>Search</button>",
    "<form action=mailto:a@shop.example><input name=q><button>Search</button>",
    "<form method=dialog><input name=q><button>Search</button>",
    "<form method=post action=/x><input name=q><button>Go</button>",
    "<form method=post action=/x><input name=title><input name=author><input type=submit>",
    "<form method=post action=/research><input name=q><button>OK</button>",
    "<form method=post action=/x><input name=a><button>Найти аккаунт</button>",
    "<form method=post action=/x><input name=a><button>Cari akun</button>",
    "<form method=post action=/x><label>E-mail ou mobile <input name=a></label><button>Rechercher</button>",
    "<form method=post action=/x><h2>Passwort vergessen</h2><input name=a><button>Suchen</button>",
    "<form method=post action=/x><input type=search name=a><input name=b value=1><button>Go</button>",
    "<form method=post action=/x><label>Search by number <input name=a></label><input name=b><input type=image>",
    "<form method=post action=/search><input name=query><textarea name=t></textarea><button>Submit</button>",
    "<form method=post action=/search><input type=hidden name=_method value=PUT><input name=q><button>Find</button>",
    "<form method=post action=/searches><input type=hidden name=q value=x><input name=search_name><button>OK</button>",
    "<form method=post action=/x><input name=q><button>Save</button><button>Search</button>",
    "<form method=post action=/x><input name=q><button>Search and replace</button>",
    "<form role=search action=/search><input name=q><button formaction=/save formmethod=post>Go</button>",
    "<form action=/x><input name=q><button formmethod=post>Go</button>",
    f"<form method=post action=search.aspx>{STATE}{SIGN_IN}{NEWSLETTER}",
    *(
        f"<form method=post action=/suche class=search><input name=q><button>{text}</button>"
        for text in (
            *("Suche merken", "Mémoriser la recherche", "Guardar búsqueda", "Запомнить поиск", "検索条件を保存"),
            *("收藏搜索", "검색 저장", "Bevaka sökning", "Search & buy"),
        )
    ),
]

QUERY = "<input type=hidden name=q value=tea>"
PAGERS = [
    "<form method=post action=/page><input type=hidden name=sid value=a><button name=page value=2>Next page</button>",
    f"<form action=/search>{QUERY}<button name=p value=2>Next 10 records</button>",
    f"<form method=post>{STATE}<input type=submit name=c$a value='Add to cart'><input type=submit name=c$n value=Next>",
    "<form method=post><input type=hidden name=email value=false><button name=page value=2>Next</button>",
    f"<form method=post action=/search>{QUERY}<input type=hidden name=page value=2><button>Next</button>",
    f"<form method=post action=/more>{QUERY}<input type=hidden name=offset value=10><button>Weiter »</button>",
    f"<form action=/search>{QUERY}<button name=p value=2>Next 10 results</button>",
    "<form method=post><input type=hidden name=sid value=a><input type=hidden name=start value=9><button>次へ</button>",
    "<form method=post action='/search?page=2'><input type=image alt='Next page'>",
    "<form method=post action=/search><button name=nav value=next>&gt;</button>",
    f"<form method=post>{STATE}<input name=q value=tea><input type=submit name=a value=Search>"
    f"<input type=hidden name=c$key value=9><input type=submit name=c$btnNext value=Next>{NEWSLETTER}",
]
WIZARDS = [
    "<form method=post action=/x><button>Next</button>",
    "<form method=post><button>Next</button>",
    f"<form method=post action=/hatua2>{QUERY}<input type=hidden name=bidhaa value=7><button>Next</button>",
    f"<form method=post action=/search>{QUERY}<input type=hidden name=bidhaa value=7><button>Next</button>",
    "<form method=post><input type=hidden name=hatua value=2><button name=next>Next</button>",
    "<form method=post action=/survey><input type=hidden name=page value=2><button>Next</button>",
    "<form method=post action=/survey><input type=hidden name=page value=2><button name=next>Next</button>",
    "<form method=post><h2>Buy now</h2><input type=hidden name=page value=2><button>Next</button>",
    "<form method=post><input type=hidden name=page value=2><input type=hidden name=sku value=7><button>Next</button>",
    "<form method=post><input type=hidden name=page value=malipo><button>Next</button>",
    "<form method=post action=/k><input type=hidden name=q value=1><button name=next>Next</button>",
    f"<form action=/search>{QUERY}<button name=page value=2 formaction=/checkout formmethod=post>Next</button>",
    f"<form method=post>{STATE}<input type=submit name=c$Wizard1$StartNextButton value=Next>",
]


def forms(html, path="/"):
    return forms_of(parse(html), SITE + path, "utf-8")


@pytest.mark.parametrize("html", SEARCHES)
def test_a_search_is_sent(html):
    assert Form(1, forms(html)[0]).objection == ""


@pytest.mark.parametrize("html", OTHERS)
def test_nothing_else_is_sent(html):
    with pytest.raises(InputError, match="form 1 of / is never sent"):
        choose_form(forms(html), "1", "/")


@pytest.mark.parametrize(("html", "expected"), [*((it, True) for it in PAGERS), *((it, False) for it in WIZARDS)])
def test_next_is_pressed_only_if_it_turns_the_page(html, expected):
    search = Form(1, forms("<form method=post action=/search><input name=q><button>Search</button>")[0])
    (button,) = next_buttons(forms(html, "/search")[0])
    assert button.turns_the_page(search.submission, "tea") == expected


@pytest.mark.parametrize("other", ["/checkout?step=2", "/search?add-to-cart=4", "/?action=buy", "/hatua2"])
def test_the_next_link_of_the_list_is_taken_before_another(other):
    links = parse(f"<a href='{other}'>Next</a><a href='/search?q=cart&page=2'>Next</a>")
    assert next_page(links, f"{SITE}/search", 1, []).url == f"{SITE}/search?q=cart&page=2"


def test_a_next_link_that_buys_is_never_taken():
    assert next_page(parse("<a href=/checkout>Next</a>"), f"{SITE}/search", 1, []) is None


def test_the_button_that_was_judged_is_pressed():
    buttons = "<button name=do value=keep>Save</button><button formaction=/search formmethod=get name=b>Find</button>"
    form = choose_form(forms(f"<form method=post action=/items/7><input name=q>{buttons}"), None, "/")
    request = form.request("q", "tea")
    assert (request.url, request.body) == (f"{SITE}/search?q=tea&b=", None)


def test_only_the_search_of_a_whole_page_form_is_filled():
    html = f"<form method=post>{STATE}{SIGN_IN}<input name=t><input type=submit name=b value=Search>{NEWSLETTER}"
    form = choose_form(forms(html), None, "/")
    assert [control.name for control in form.controls] == ["t"]
    assert form.request("t", "tea").body == b"__VIEWSTATE=abc&l%24user=&l%24pw=&t=tea&b=Search&m%24to="


def test_other_commands_of_a_select_box_are_not_tried():
    html = "<form><input name=q><select name=action><option>list<option>purge</select><button>Search</button>"
    assert [control.name for control in choose_form(forms(html), None, "/").controls] == ["q"]


def test_a_clear_search_is_preferred_to_a_larger_form_with_a_hint():
    html = "<form action=/x><input name=title><input name=author></form><form action=/search><input name=q></form>"
    assert choose_form(forms(html), None, "/").number == 2


def test_the_error_says_why_each_form_is_not_sent():
    html = "<form action=/a><input name=a><button>Jiunge</button></form><form action=/b><input type=password></form>"
    with pytest.raises(InputError) as raised:
        choose_form(forms(html), None, "/")
    assert str(raised.value) == (
        "/ has no search form; its forms are: 1 (/a: its button says 'Jiunge', which is not known to search); "
        "2 (/b: it asks for a password)"
    )
