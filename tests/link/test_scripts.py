"""Names in another script, romanisation or language than the reference's."""

import pytest

from paris_remote import align, annotate, enrich
from paris_remote.core.terms import short_name
from paris_remote.link.sounds import pool
from paris_remote.values.text.scripts import in_one_script
from tests.support import relay, turtle

pytestmark = pytest.mark.slow

LATIN = [
    "Anton Chekhov",
    "Marie Curie",
    "Charles Darwin",
    "Isaac Newton",
    "Frida Kahlo",
    "Nikola Tesla",
    "Albert Einstein",
    "Pablo Picasso",
    "Leonardo Fibonacci",
    "Nelson Mandela",
]
OTHERS = ["Anton Bruckner", "Marie Antoinette", "Charles Dickens", "Isaac Asimov", "Pablo Neruda", "Albert Camus"]
WRITTEN = {
    "Cyrillic": "Антон Чехов, Мария Кюри, Чарльз Дарвин, Исаак Ньютон, "
    "Фрида Кало, Никола Тесла, Альберт Эйнштейн, "
    "Пабло Пикассо, Леонардо Фибоначчи, Нельсон Мандела",
    "Greek": "Άντον Τσέχοφ, Μαρία Κιουρί, Τσαρλς Ντάργουιν, Ισαάκ Νιούτον, "
    "Φρίντα Κάλο, Νίκολα Τέσλα, Άλμπερτ Αϊνστάιν, "
    "Πάμπλο Πικάσο, Λεονάρντο Φιμπονάτσι, Νέλσον Μαντέλα",
    "Arabic": "أنطون تشيخوف, ماري كوري, تشارلز داروين, إسحاق نيوتن, "
    "فريدا كاهلو, نيكولا تسلا, ألبرت أينشتاين, "
    "بابلو بيكاسو, ليوناردو فيبوناتشي, نيلسون مانديلا",
    "Japanese": "アントン・チェーホフ, マリ・キュリー, チャールズ・ダーウィン, アイザック・ニュートン, "
    "フリーダ・カーロ, ニコラ・テスラ, アルベルト・アインシュタイン, "
    "パブロ・ピカソ, レオナルド・フィボナッチ, ネルソン・マンデラ",
    "Chinese": "安东·契诃夫, 玛丽·居里, 查尔斯·达尔文, 艾萨克·牛顿, "
    "弗里达·卡罗, 尼古拉·特斯拉, 阿尔伯特·爱因斯坦, "
    "巴勃罗·毕加索, 莱昂纳多·斐波那契, 纳尔逊·曼德拉",
}
RUSSIANS = [
    "Yevgeny Shcherbakov",
    "Fyodor Tyutchev",
    "Nikolay Zhukovsky",
    "Pyotr Tchaikovsky",
    "Mikhail Sholokhov",
    "Sergey Yesenin",
]
IN_GERMAN = [
    "Jewgeni Schtscherbakow",
    "Fjodor Tjuttschew",
    "Nikolai Schukowski",
    "Pjotr Tschaikowski",
    "Michail Scholochow",
    "Sergei Jessenin",
]


def people(folder, names, tag="en"):
    facts = (
        f'kb:p{at} a kb:Person ; rdfs:label "{it}"@{tag} ; kb:born "{1800 + 7 * at}-05-17"^^xsd:date .'
        for at, it in enumerate(names)
    )
    return turtle(folder / "kb.ttl", *facts)


def rows(names):
    return [{"id": at, "name": name, "born": 1800 + 7 * at} for at, name in enumerate(names)]


def right_and_wrong(found):
    right = sum(short_name(link.reference) == f"p{link.local_id}" for link in found.entities)
    return right, len(found.entities) - right


@pytest.mark.parametrize("script", WRITTEN)
@pytest.mark.parametrize("direction", ["to Latin", "from Latin"])
def test_names_find_their_counterparts(tmp_path, script, direction):
    own, theirs = (
        (WRITTEN[script].split(", "), LATIN + OTHERS)
        if direction == "to Latin"
        else (LATIN, WRITTEN[script].split(", "))
    )
    right, wrong = right_and_wrong(align(rows(own), reference=people(tmp_path, theirs), id_column="id", ignore="id"))
    assert right >= 8 and not wrong


def test_two_romanisations(tmp_path):
    found = align(rows(IN_GERMAN), reference=people(tmp_path, RUSSIANS + LATIN), id_column="id", ignore="id")
    assert right_and_wrong(found) == (6, 0)


def test_an_absent_name_stays_unlinked_and_is_not_minted(tmp_path, serve, server):
    names = [*WRITTEN["Cyrillic"].split(", "), "Антон Макаренко"]
    found = align(rows(names), **serve(people(tmp_path, LATIN + OTHERS), server), id_column="id", ignore="id")
    assert right_and_wrong(found) == (10, 0)
    assert any("by its sound" in feature for link in found.entities for feature, _ in link.shares)
    assert enrich(found, "reference").new_entities == ()


def test_labels_in_the_users_script_come_first(tmp_path, serve):
    names = WRITTEN["Cyrillic"].split(", ")
    with relay(serve(people(tmp_path, names, "ru"))["endpoint"]) as (url, seen):
        assert right_and_wrong(align(rows(names), url, id_column="id", ignore="id")) == (10, 0)
    assert not any("Chekhov" in str(request) for request in seen)


def test_a_year_brings_candidates_where_the_names_are_too_many_to_list(tmp_path, serve, server, monkeypatch):
    monkeypatch.setattr(pool, "_NAMES_FOR_ANY_RUN", 12)
    monkeypatch.setattr(pool, "_NAMES_PER_RECORD", 0)
    found = align(
        rows(WRITTEN["Cyrillic"].split(", ")),
        **serve(people(tmp_path, LATIN + OTHERS), server),
        id_column="id",
        ignore="id",
    )
    assert right_and_wrong(found) == (10, 0)


def test_cells_in_another_script(tmp_path):
    found = annotate(
        [{"name": it} for it in WRITTEN["Cyrillic"].split(", ")], reference=people(tmp_path, LATIN + OTHERS)
    )
    assert len(found.cells) >= 8 and all(short_name(it.reference) == f"p{it.row}" for it in found.cells)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("Львiв", "Львів"), ("Pаris", "Paris"), ("Aθήνα", "Αθήνα"), ("βcarotene", "βcarotene"), ("IT-отдел", "IT-отдел")],
)
def test_a_letter_typed_for_its_twin(typed, meant):
    assert in_one_script(typed) == meant


def test_a_table_without_counterparts_gets_no_links(tmp_path):
    found = align(
        [{"name": it} for it in WRITTEN["Cyrillic"].split(", ")], reference=people(tmp_path, OTHERS + RUSSIANS)
    )
    assert found.entities == ()


def test_a_few_names_in_another_script(tmp_path):
    names = [*LATIN[:9], WRITTEN["Cyrillic"].split(", ")[9]]
    found = align(rows(names), reference=people(tmp_path, LATIN + OTHERS), id_column="id", ignore="id")
    assert right_and_wrong(found) == (10, 0) and any("by their sound" in it for it in found.warnings)
