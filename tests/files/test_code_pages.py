"""Text that is not UTF-8 is read right or refused."""
# ruff: noqa: E501, RUF001

import pytest

from synth import StudyError
from synth.files import decode

CYRILLIC = (
    "РЛС,Радар,радар,Приймач,Передавач,РЛС Київ,Радіомаяк Львів,ДПРМ Одеса,Локатор Бориспіль,ВОРЛ"
    ",Радиостанция,антена,АНТЕНА,Блок живлення,Харків,Дизель-генератор,Приемник,Курсовой маяк,КРМ,год"
)
READ = {
    "cp1251": CYRILLIC + ",хв,так,ні,грн,УКХ радіостанція,ДБЖ 5 кВт,Запоріжжя,№ з/п,Ужгород",
    "cp1252": "München,Orléans,Köln,Málaga,Nîmes,Châteauroux,Besançon,Malmö,Gießen,5 µs,€",
    "cp1250": "Łódź,Kraków,Košice,Příbram,Nový Bor",
}
NOT_READ = {
    **dict.fromkeys(["koi8_u", "cp866", "iso8859_5", "mac_cyrillic"], CYRILLIC),
    "cp1253": "Ραντάρ,ΡΑΝΤΑΡ,Αθήνα,Πομπός,δέκτης,Θεσσαλονίκη,Κεραία,Ρόδος,ΑΘΗΝΑ,Ηράκλειο,Σταθμός",
    "cp1255": "משדר,תל אביב,חיפה",
    "cp1256": "رادار,جهاز إرسال,القاهرة,هوائي",
    "cp874": "เรดาร์,เครื่องส่ง,กรุงเทพ",
    "gbk": "雷达,发射机,北京雷达站,天线,电源,接收机",
    "big5": "雷達,發射機,台北,天線",
    "shift_jis": "レーダー,送信機,東京,アンテナ,電源",
    "euc_jp": "レーダー,送信機,東京",
    "iso2022_jp": "送信機",
    "euc_kr": "레이더,송신기,서울,안테나",
    "cp1254": "İstanbul,Muğla,Eskişehir,Balıkesir,Aydın,Alıcı",
    "cp1257": "Rīga,Liepāja,Klaipėda,Šiauliai,Panevėžys",
    "cp850": "München,Köln,Orléans,Malmö",
    "mac_roman": "München,Orléans",
}


def test_one_stray_byte_is_found_by_its_line():
    with pytest.raises(StudyError, match="line 3: has a letter that is not UTF-8"):
        decode("München\nKöln\n".encode() + "Orléans".encode("cp1252"))


def cases(texts):
    return [(page, f"item,start\n{word},1") for page in texts for word in texts[page].split(",")]


@pytest.mark.parametrize(("page", "text"), cases(READ))
def test_a_windows_code_page_is_told_from_one_name(page, text):
    assert decode(text.encode(page)) == text


@pytest.mark.parametrize(("page", "text"), cases(NOT_READ))
def test_no_other_page_is_garbled(page, text):
    content = text.encode(page, "replace")
    assert decode(content, page) == content.decode(page)
    try:
        assert decode(content, cure="name it") == content.decode(page)
    except StudyError as error:
        assert str(error).endswith("name it")
