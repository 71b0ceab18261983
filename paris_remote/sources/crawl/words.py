"""The words by which forms and their answers are known, in many languages.

A form is sent only for the words of the first group. Those of the second add caution, and will never be complete.
"""

import re
import unicodedata

_LETTER = r"[^\W\u0e00-\u0eff\u3040-\u9fff\uac00-\ud7af]"
"""Of a script in which a space ends a word. Korean joins its particles to the word."""


def folded(text: str) -> str:
    """The words of a text or of a name like `btnSearch_2`, in lower case and without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    bare = "".join(it for it in unicodedata.normalize("NFKD", spaced) if not unicodedata.category(it).startswith("M"))
    return " ".join(re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", bare).casefold().replace("ı", "i")))


class Words:
    """Spaces separate the entries. In an entry, `_` joins the words of a phrase, and `*` is any letters."""

    def __init__(self, *lists: str) -> None:
        entries = sorted(" ".join(lists).split(), key=len, reverse=True)
        spaced, unspaced = list[str](), list[str]()
        for entry in entries:
            before, after = (f"{_LETTER}*" if end == "*" else "" for end in (entry[0], entry[-1]))
            (spaced if re.match(_LETTER, folded(entry)) else unspaced).append(before + folded(entry) + after)
        self._pattern = re.compile("|".join([f"(?<!{_LETTER})(?:{'|'.join(spaced)})(?!{_LETTER})", *unspaced]))

    def found_in(self, *texts: str) -> str:
        """The first that is in one of the texts, or an empty string."""
        return next((found[0] for text in texts if (found := self._pattern.search(folded(text)))), "")

    def starts(self, text: str) -> bool:
        return self._pattern.match(folded(text)) is not None

    def ends(self, text: str) -> bool:
        words = folded(text)
        return any(found.end() == len(words) for found in self._pattern.finditer(words))

    def is_all_of(self, text: str) -> bool:
        """The text has one of these words, and nothing else but fillers."""
        return bool(self.found_in(text)) and not FILLERS.removed_from(self.removed_from(text))

    def removed_from(self, text: str) -> str:
        return self._pattern.sub(" ", folded(text)).strip()


# Words that count for a form.

_VERBS_FIRST = """
    search find look_up lookup filter refine browse rechercher chercher cherchez recherchez trouver filtrer buscar
    busque encontrar filtrar consultar pesquisar procurar cerca cercar trova filtra caută căutați zoek sök søk søg
    leita hae etsi otsi meklēt ieškoti szukaj wyszukaj znajdź filtruj
    przeszukaj prohledat hledat hledej vyhledat najít hľadať vyhľadať
    išči poišči traži pretraži potraži kërko bilatu chwilio cuardaigh cari tìm tìm_kiếm hanapin maghanap tafuta soek
    serĉi найти искать знайти шукати шукаць знайсці търси намери тражи претражи барај ابحث חפש
    搜索 搜尋 搜寻 查询 查詢 查找 检索 檢索 筛选 篩選 ค้นหา
"""
_VERBS_LAST = """
    suchen finden durchsuchen filtern zoeken doorzoeken vinden filteren ara bul sorgula filtrele axtar keres keresése
    खोजें खोजे ढूंढें খুঁজুন தேடு 検索 検索する 探す さがす 絞り込む 검색 검색하기 찾기 조회
"""
_NOUNS = """
    query filters searching finder suche suchbegriff* suchwort suchtext suchfeld schnellsuche volltextsuche recherche
    busca búsqueda buscador pesquisa ricerca căutare zoekterm* zoekwoord sökning sökord søgning søgeord søkeord leit
    haku hakusana otsing meklēšana paieška wyszukiwanie wyszukiwarka hledání vyhledávání vyhľadávanie iskanje
    pretraga keresés arama pencarian carian poisk поиск пошук търсене претрага іздеу αναζήτηση ძებნა ძიება որոնել
    որոնում بحث البحث جستجو تلاش חיפוש खोज অনুসন্ধান தேடல் サーチ 絞り込み
"""
VERB_FIRST, VERB_LAST = Words(_VERBS_FIRST), Words(_VERBS_LAST)
"""Verbs of searching that stand before their object, and after it. A noun may be the object of any verb."""
LOOK_IN = Words("search browse filter durchsuchen doorzoeken przeszukaj prohledat")
SEARCH = Words(_VERBS_FIRST, _VERBS_LAST, _NOUNS)
RESULTS = Words("""
    result results hits matches ergebnis* suchergebnis* treffer résultat* resultado* risultat* resultaten rezultat*
    wyniki výsledk* tulokset találat* sonuç* hasil kết_quả результат* αποτελέσματα نتائج نتایج תוצאות परिणाम
    結果 结果 결과 ผลลัพธ์
""")
_GO = """
    go los ir vai aller ga kör gå mene idź přejít mehet git перейти вперёд
    show display view list fetch anzeigen zeigen afficher voir mostrar ver mostra toon visa vis pokaż zobrazit
    показать 表示 显示 보기
"""
GO = Words(_GO)
_CONFIRM = """
    ok okay submit apply enter start run absenden abschicken senden anwenden valider envoyer appliquer enviar aceptar
    aplicar invia applica verzenden skicka wyślij odeslat gönder ок отправить применить 送信 実行 提交 确定 確定 확인
"""
NEUTRAL = Words(_GO, _CONFIRM)
"""Texts of a button that leave it to the form to say what happens."""
FILLERS = Words(
    _GO,
    _CONFIRM,
    """
    a the this our your all now it for by in to me again here new quick fast simple basic advanced full text site
    website catalog* katalog* database library archive* collection* book books product products records items
    get title author keyword gif png jpg svg
    icon button btn form box field input txt id do cgi php htm html asp aspx jsp cfm pl py action
    jetzt neue starten erweiterte im bücher lancer la le les un une dans nouvelle avancée livre livres el en iniciar
    ouvrage ouvrages w katalogu 蔵書 資料
    nueva libros livros avvia nel libri начать по в сайту каталогу каталоге книги книгу yap
    を する 開始 この条件で 开始 立即 高级 图书 站内 一下 도서 통합
    """,
)
"""Words that change nothing in what a text or a name says."""
QUERY_NAMES = Words("""
    keyword* keys kw qry qt term terms word words phrase fulltext stichwort schlagwort mot mots mot_clé mots_clés
    palabra* parola trefwoord слово слова キーワード 关键词 关键字 검색어
""")
ATTRIBUTES = Words("""
    title author writer isbn issn publisher subject genre category director artist year district region
    titel autor verfasser verlag kategorie jahr titre auteur éditeur catégorie année título categoría año titolo autore
    tytuł název название заглавие автор 書名 著者 タイトル 书名 作者 제목 저자
""")
"""What a catalogue is searched by."""
PAGE = Words("""
    page pages pager paging paged pagenum* pageno pageindex pg pn offset start startat startrow startindex skip from
    first cursor after seite página pagina strona strana stránka sida sivu oldal sayfa halaman trang страница
""")
NEXT = Words("""
    next older more_results weiter nächste suivant suivante suivants siguiente siguientes próxima próximo
    seguinte successiva successivo avanti volgende nästa neste næste seuraava następna następne dalej další ďalej
    következő următoarea sonraki berikutnya selanjutnya tiếp следующая далее дальше наступна далі επόμενη
    التالي بعدی הבא अगला 次へ 次のページ 下一页 下一頁 다음 ถัดไป
""")
MORE = Words("""
    more mehr weitere plus davantage más mais altri altro meer fler flere mere lisää więcej další více több daha ещё еще
    больше більше περισσότερα المزيد もっと さらに 更多 더보기
""")
_LOAD = Words(
    _GO, "load see laden charger de cargar carregar carica laad fazla göster загрузить показати 見る 加载 查看"
)
_ROWS = Words("records entries items rows")
NOTHING = Words("""
    no not nothing none sorry kein* nicht* aucun* rien ningún ninguna nada nenhum* não nessun* geen niets inga ingen
    inget ei brak nie nic žádn* nincs nu niciun bulunamadi yok tidak không нет не ничего немає няма δεν لا لم לא אין
    नहीं ありません 見つかり 該当 没有 沒有 未找到 找不到 없습니다 ไม่พบ
""")

# Words that count against a form.

ACTS = Words("""
    add addto* cart basket buy checkout purchase pay payment donate bid save saved savesearch* delete remove destroy
    replace edit create upload vote subscribe unsubscribe signup sign_up signin sign_in login log_in logon logout
    log_out recover forgot* notify alert alerts email_me book_now suchagent sauvegardé* alertes alertas
    warenkorb kaufen bestellen speichern löschen anmelden abonnieren abstimmen suchauftrag panier acheter ajouter
    commander enregistrer sauvegarder supprimer connexion abonner voter alerte carrito cesta comprar añadir agregar
    guardar eliminar borrar suscrib* votar alerta carrinho adicionar salvar excluir carrello acquista aggiungi salva
    elimina accedi iscriviti winkelwagen winkelmand* bestel opslaan verwijder* inloggen varukorg köp spara koszyk* kup
    dodaj zapisz usuń zaloguj košík* koupit uložit smazat kosár* mentés ostoskori* tallenna sepet* kaydet simpan
    корзин* купить заказать добавить сохранить удалить войти подпис* голосова* кошик* зберегти αποθήκευση καλάθι
    حفظ حذف السلة שמור カート 購入 保存 削除 登録 ログイン 投票
    购物车 购买 删除 登录 订阅 장바구니 구매 저장 삭제 로그인
""")
"""What a button or an address may do."""
DEEDS = Words("""
    cancel hold reserve borrow renew approve reject accept decline claim confirm activate deactivate enable disable
    toggle like unlike follow unfollow flag mark publish unpublish restore reset retry send reorder place_order
    order_place track collect stornieren reservieren vormerken annuler réserver cancelar reservar annulla prenota
""")
"""What else an address may do. A search may well have these words, and so they do not count against a form."""
SHOWING = Words(
    _GO,
    """
    more detail* info* read open see profile record item page about full overview description get product entry
    mehr weiterlesen ansehen détail* fiche plus lire detalle* ficha más mais detalhes dettagli scheda meer lees
    szczegóły więcej více подробнее подробно 詳細 详情 详细 상세
    """,
)
"""What a link says that only shows a record."""
AND = Words("and then und et y e och og ja és ve dan và и і та και 并 並 して")
LOOKALIKES = Words("""
    forgot* lost_password reset_password your_password your_account quick_order schnellbestellung passwort
    mot_de_passe commande_rapide contraseña senha pedido_rápido wachtwoord hasło hasła heslo парол* быстрый_заказ
    パスワード 密码 비밀번호
""")
"""Headings of forms that have a search button, and send a message or an order."""
AFFAIRS = Words("""
    order account akun tili fiók cont účet registration contact comment feedback message guestbook reply send
    newsletter poll rating
    reserve reservation booking update wizard step password wishlist
    request ask suggest suggestion enquiry inquiry
    *bestellung konto kontakt kommentar passwort schritt commande compte commentaire mot_de_passe
    étape pedido cuenta conta contacto contato comentario contraseña senha boletín paso ordine contatti nieuwsbrief
    wachtwoord zamówienie hasło objednávka heslo hesap şifre* заказ* аккаунт* парол* рассылк* отзыв
    注文 アカウント パスワード 問い合わせ 订单 账号 账户 密码 留言 주문 계정 비밀번호
""")
"""What a form may be about when it does not search. A search may speak of these too."""
PERSONAL = Words("""
    email* e_mail* mail phone telephone mobile username user_name user_id login password card_number cvv iban message
    benutzername telefon* passwort courriel téléphone identifiant correo teléfono usuario utente gebruikersnaam
    e_posta sähköposti* e_post почта почты телефон* логин пароль البريد メール 電話番号 邮箱 手机号 用户名 이메일 아이디
    qty quantity menge anzahl stückzahl quantité qté cantidad quantidade quantità aantal antal ilość množství počet
    mennyiség määrä adet miktar jumlah số_lượng количество кількість ποσότητα الكمية כמות 数量 個數 個数 수량 จำนวน
""")
"""What a field asks for when it is about the visitor, or about how many to buy."""
ITEM = Words("sku item itemid product productid pid asin variant offer artikel produit producto")
RECEIPT = Words("""
    thank* has_been have_been added saved subscribed deleted recorded received submitted created
    danke vielen_dank gespeichert hinzugefügt merci enregistré* ajouté* gracias guardad* añadid* obrigad* grazie
    bedankt tack kiitos dziękujemy děkujeme köszönjük teşekkür* спасибо добавлен* сохранен* дякуємо شكرا תודה
    ありがとう 受け付け 保存しました 追加しました 谢谢 感谢 已保存 已添加 提交成功 감사합니다
""")
"""What a site says when it has done something."""


def says_next(text: str) -> bool:
    """Such as "Next 10 results", but not "Next step", nor a book that is called "The Next Book"."""
    words = NEXT.removed_from(folded(text).removeprefix("go to "))
    rest = _ROWS.removed_from(RESULTS.removed_from(PAGE.removed_from(words)))
    return text.strip() in (">", "›", "→") or (bool(NEXT.found_in(text)) and not rest)


def says_more(text: str) -> bool:
    """Such as "Show 20 more results" or "Load more wells", but not "More about us"."""
    rest = _ROWS.removed_from(RESULTS.removed_from(_LOAD.removed_from(MORE.removed_from(text))))
    return bool(MORE.found_in(text)) and len(rest.split()) <= bool(_LOAD.found_in(text)) and not ACTS.found_in(text)
