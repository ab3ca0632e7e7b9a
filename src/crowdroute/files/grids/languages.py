"""How unlikely a word is in each language, as a cost: roughly minus the log of its probability.

The tables are estimates for the names of people and places, not counts from a corpus.
"""

# ruff: noqa: RUF001

import math
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

Language: TypeAlias = Callable[[str], float]

_ASCII, _FOREIGN, _BROKEN = 3.0, 12.0, 20.0
_ODD_SPELLING = 4.5
_SIGNS = "€£°–—’‘“”„«»…·•\xa0№§²³×½®™´ºª¥©±µ¿¡\u3000、。，（）：・～￥"
_VOWELS = "aeiouyáàâãäåæăąāéèêëěęėēíìîïıįīóòôõöøőœúùûüůűųūýÿаеёиоуыэюяіїєαάεέηήιίοόυύωώ"


def _language(costs: dict[str, float], unlisted: Language, odd: str = "") -> Language:
    """``odd`` matches what the language's spelling seldom has."""
    pattern = re.compile(odd or "(?!)")

    def cost(word: str) -> float:
        small = word.replace("İ", "i").lower()
        letters = sum(costs.get(char) or _other(char) or unlisted(char) for char in small)
        dotted = word.count("İ") * (1.0 if "ı" in costs else _FOREIGN)
        return letters + dotted + _form(word) + _ODD_SPELLING * len(pattern.findall(small))

    return cost


def _other(char: str) -> float:
    """The cost of what is the same in every language, or 0."""
    if char.isascii():
        return _ASCII if char.isalnum() or char == "_" else 7.0
    if char in _SIGNS:
        return 6.5
    return _BROKEN if char == "\ufffd" or unicodedata.category(char)[0] == "C" else 0.0


@lru_cache(4096)
def _script(char: str) -> str:
    if not char.isalpha() or char in _SIGNS:
        return ""
    script = unicodedata.name(char, "").partition(" ")[0]
    return script if script in ("LATIN", "CYRILLIC", "GREEK", "HEBREW", "ARABIC", "THAI") else "CJK"


@lru_cache(4096)
def _form(word: str) -> float:
    """Wrong code pages mix scripts and cases, put signs inside words, and pile up consonants."""
    cost = 0.0
    for (before, char), after in zip(pairwise(f" {word}"), f"{word[1:]} ", strict=True):
        if (before + char).isascii():
            continue
        scripts = _script(before), _script(char)
        if not scripts[1]:
            if char not in "’´·–—µ\xa0" and not char.isascii() and "CJK" not in scripts:
                cost += 5 * bool(scripts[0]) * (char not in "ºª°²³®™”“«»…") + 4 * after.islower()
        elif scripts[0] and scripts[0] != scripts[1]:
            cost += 4 if "CJK" in scripts else 8
        elif before.islower() and char.isupper():
            cost += 6
        elif before.isupper() and char.isupper() and char != "ß":
            cost += 6 if after.islower() else 0.4
        if scripts[1] and char.lower() != char.upper() and not char.isascii():
            cost += _sounds(before.lower()[0], char.lower()[0], after.lower()[0])
    return cost


def _sounds(before: str, char: str, after: str) -> float:
    """Vowels and consonants mostly take turns."""
    beside = [each in _VOWELS for each in (before, after) if each.isalpha()]
    alike = beside.count(char in _VOWELS)
    at_edge = alike == len(beside) == 1 and char not in _VOWELS
    return (-0.5, 0.3, 2.5)[alike] + 1.5 * at_edge + 2.5 * (not beside)


def _latin(common: str, usual: str, rare: str, odd: str = "") -> Language:
    tiers = zip((common, usual, rare), (3.8, 5.0, 7.5), strict=True)
    return _language({c: cost for chars, cost in tiers for c in chars}, lambda _: _FOREIGN, odd)


def _alphabet(by_frequency: str, odd: str = "") -> Language:
    weights = [math.exp(-3.6 * rank / len(by_frequency)) for rank in range(len(by_frequency))]
    costs = {c: math.log(sum(weights) / w) for c, w in zip(by_frequency, weights, strict=True)}
    return _language(costs, lambda _: _FOREIGN, odd)


def _characters(
    common: str, codec: str, first: bytes, last: bytes, odd: str = "", **others: float
) -> Language:
    """The national standards put the characters of daily use in one run of codes."""

    def unlisted(char: str) -> float:
        if cost := others.get(unicodedata.name(char, "").replace("-", " ").partition(" ")[0]):
            return cost
        code = char.encode(codec, "ignore")
        if len(code) != 2 or (code[1] < 0xA1 and codec != "big5"):
            return 15.0
        return 9.3 if first <= code <= last else 12.0

    return _language(dict.fromkeys(common, math.log(len(common)) + 0.4), unlisted, odd)


_V = f"[{_VOWELS}]"
WESTERN = [
    _latin("äöüß", "", "é"),  # German
    _latin("éè", "àçêôëïâî", "ûùœüÿ", "è[aeiouk]|[aeou]è|[èê]$|^è|ç(?![aou])|ê[kd]"),  # French
    _latin("áéíóñ", "ú", "ü", f"ñ(?!{_V})|[kw]"),  # Spanish
    _latin("ãçáéí", "óúêôõâ", "à", "ã(?!o|e|s?$)|õ(?!e)|ç[^aouãõáóú]|[kwy]"),  # Portuguese
    _latin("àèòùì", "é", "", "[àòùèì](?=[a-z])|[kwj]"),  # Italian
    _latin("", "àèéíòóç", "úïü", "[kwz]|è[aeiou]|[aeo]è"),  # Catalan
    _latin("äöå", "", "éü"),  # Swedish and Finnish
    _latin("øåæ", "", "éü", "[zw]|iæ$"),  # Danish and Norwegian
    _latin(
        "ðáíó", "þæöúý", "éø", f"^ð|þ$|{_V}þ|[czw]|yý|ý[^ý]{{1,3}}ý|ðl[uý]"
    ),  # Icelandic and Faroese
    _latin("", "ëéï", "öüèç"),  # Dutch and Albanian
    _latin("", "äõü", "öšž", "[czwy]"),  # Estonian
]
CENTRAL = [
    _latin("łóś", "ąężńć", "ź", f"[qvx]|[ńśćź]{_V}|^[ąęń]"),  # Polish
    _latin("áíěřčšž", "éýů", "úňťďó", "[qw]|(?<![bdfmnptv])ě|^[ůý]|[jlnr]ř|řy"),  # Czech
    _latin("áíčšž", "éýúľťň", "ôäďóĺŕ", "[qw]|^ý"),  # Slovak
    _latin("áéöő", "óíüú", "ű", "[qwx]"),  # Hungarian
    _latin("čćš", "žđ", "", "[qwxy]"),  # Croatian and Slovene
    _latin("ăş", "ţâî", "", "[qwyk]|ăo"),  # Romanian
]
TURKISH = [_latin("ıüşçğ", "ö", "âî", f"[qwx]|(?<!{_V})ğ|ı[aeiou]|[aeiou]ı")]
BALTIC = [_latin("ėšų", "ūžčąį", "ę", "[qwx]"), _latin("āēīš", "ņūļķž", "čģ", "[qwxy]")]
_SOFT = f"(?:^|{_V})[ьы]|^[йъ]|(?<!{_V})й"
CYRILLIC = [
    _alphabet("аоеинрвлсктмдупяйгьбычзшхжцюфёщэъ", _SOFT),  # Russian
    _alphabet("аонивіреклстмудпяйьчгбзшхцжюєїфщґ", _SOFT),  # Ukrainian
    _alphabet("аоеинрвтслкдмпуягбзчъјцшйжхфћющљњђџ", _SOFT),  # Bulgarian and Serbian
]
GREEK = [_alphabet("αοιτνρηεςκλυπμσάίδόγέήωύχθβφώζξψϊ", r"ς\w")]
HEBREW = [_alphabet("יוהלרבאמנתשדןקחעסםפגכטזצךףץ", r"[ןםךףץ]\w|[נמכצ]$")]
ARABIC = [_alphabet("اليمنروبدعةهسحتفقجشكأصزطخىضغثإذئءظآؤپچگژک", r"[ةى]\w")]
THAI = [_alphabet("านรอกเงมยวัลี่ิส้ทดตพบหปคะุชจแ์ขืูศไโึธณำใภษ็ถญผซฐฟฉ", "^[ะาัิีึืุู่้็์ำ]")]

CHINESE = _characters(
    "的一是不了人在有中大上下为个国地到以时要出会可也生能子得于自年发后作里用道行所家种事成方多经法学"
    "同现当动面起定天分进好小部其主理心本前开日军者无力长把机十民第公工使明性全三关点正业外将高间问重"
    "物手应向头文体政美相利二等产新制加月合回特代内信表化老世位次度门任常先海通教原东声提立员水名路街"
    "区市县省镇村乡南西北山河江湖州城京广深圳港台宁安阳川林园场站店厂院校楼号室桥口湾社商超银医馆厦心"
    "王李张刘陈杨黄赵吴周徐孙马朱胡郭何罗郑梁谢宋唐许韩冯邓曹彭曾肖田董袁潘蒋蔡余杜叶程苏魏吕丁沈姚卢"
    "姜崔钟谭陆汪范金石伟芳娜秀英敏静丽强磊洋勇艳杰娟涛超霞平刚桂华建玉兰红梅志春龙凤云飞鹏辉宇浩婷雪"
    "务编纬价格数量备注称址标坐类型额限费元甲乙丙四五六七八九百千万和兴福庄昌丰清永宝武汉朝拍照噪音测",
    "gb2312",
    b"\xb0\xa1",
    b"\xd7\xf9",
)
TRADITIONAL = _characters(
    "的一中大人路街巷號段區市縣鄉鎮村里台臺北南東西新高山林園站店公學陳黃張李王吳劉蔡楊許鄭謝郭洪雄竹"
    "名稱地址經緯度編明志文雅怡婷俊家美華安平民生和興化義正光德福",
    "big5",
    b"\xa4\x40",
    b"\xc6\x7e",
)
KOREAN = _characters(
    "가각간감강개거건경계고곡공과관광교구국군권규그근금기길김나남내노농누는다단담당대더덕도독동두드등"
    "라락래량러레력로록료류르를름리린림마만매명모목무문물미민바박반방배백번범변별병보복본봉부북분비빌"
    "사산삼상새생서석선설섭성세센소속손송수숙순스승시식신실심아안암앙야양어업에여역연영예오옥온와완요"
    "용우욱운울웅원월위유윤은을음읍의이익인일임입자작장재전점정제조종주준중지직진집차창채천철청체초촌"
    "최추춘충치카코크타탄태택터테토통트파판페편평포표프피하학한합항해행향허현형혜호홍화환황회효훈흥희면",
    "euc_kr",
    b"\xb0\xa1",
    b"\xc8\xfe",
)
JAPANESE = _characters(
    "日一国会人年大十二本中長出三同時事自行社見月分後前生五間上東四今金九入学高円子外八六下来小七山北"
    "西南川田井村町市区県都府郡丁目番地号駅店園公校院所場館港島崎原野木林森藤佐鈴橋伊渡辺加吉松口水清"
    "石池岡沢谷宮内平古屋京阪神戸横浜名前称住緯度経新宿渋千代葉福広和太郎美真明直樹花香里江奈良央光正"
    "郵便局病銀商役港空業務作者員報酬額数備考調査点通道寺塚坂台丘城尾部近遠斎青赤白黒英子介也翔健裕浩智恵由加陽春",
    "euc_jp",
    b"\xb0\xa1",
    b"\xcf\xd3",
    "(?<![ｦ-ﾟ])[ｦ-ﾟ](?![ｦ-ﾟ])|(?<![ｦ-ﾟ])[ｧ-ｰﾝﾞﾟ]|(?<![ｳｶ-ﾄﾊ-ﾎ])[ﾞﾟ]",
    HIRAGANA=5.2,
    KATAKANA=5.2,
    HALFWIDTH=5.0,
    FULLWIDTH=7.0,
)
# UTF-8 holds any language.
ANY = _language({}, lambda char: 14.0 if not char.isalpha() else 8.0 if char > "\u07ff" else 5.0)
