"""Words that hint at what a column is about. None of them makes a column a field."""

from crowdroute.files.reading.units import words


class Stems:
    """Whole words, or with a * their beginnings. Chinese has no spaces to go by."""

    def __init__(self, stems: str) -> None:
        self._whole = frozenset(stems.split())
        self._beginnings = tuple(stem[:-1] for stem in self._whole if stem.endswith("*"))
        self._parts = [stem for stem in self._whole if not stem.isascii()]

    def has(self, word: str) -> bool:
        if word in self._whole or word.startswith(self._beginnings):
            return True
        return not word.isascii() and any(part in word for part in self._parts)

    def are_in(self, header: str) -> bool:
        return any(map(self.has, words(header)))


PAY = Stems(
    "pay pays paid payment* payout reward* price* fee fees rate rates wage* salary bonus* stipend "
    "incentive* compensation remuneration bounty cost* budget allowance reimburs* tariff honorar* "
    "amount vergutung lohn preis prix prime tarif* precio pago 报酬 价 费 酬"
)
DURATION = Stems("duration* dwell minutes mins dauer duree duracion 时长")
DISTANCE = Stems("radius range reach distance* mileage umkreis rayon 半径 距离 里程")
SPEED = Stems("speed pace velocity 速度")
COUNT = Stems(
    "visits workers people persons staff headcount crew team surveyors enumerators auditors "
    "repeats repetitions replicates samples readings tasks jobs stops assignments quota workload "
    "person pair pairs buddy escort* accompan* solo alone visit double twice payload 人数"
)
LIMIT = Stems("max maximum min minimum limit* cap most least 最多 最大 上限")
TIME = Stems(
    "deadline* due window* shift* avail* unavail* hours earliest latest before after until expir* "
    "appointment* slot* schedule* opens opening closes closing break lunch curfew blackout frist "
    "time hora* orario heure* zeit uhrzeit frequen* recurr* cadence interval leave holiday* "
    "vacation* pto absence* days weekdays rota roster sla disponib* verfugbar* urlaub termin* "
    "plazo prazo delai echeance scadenza turno* creneau* daypart* pattern jours giorni dias tage "
    "hrs cutoff tw 截止 时段 时间 時間 срок время график смена 期限 締切 시간 마감"
)
SKILL = Stems(
    "skill* equip* tools gear kit sensor* certif* licen* qualif* language* speaks train* permit "
    "clearance vehicle* transport* capab* competen* ausrustung car cars bike bicycle driv* mode "
    "languages lang spoken fluen* expertise specialis* specializ* speciali* accredit* authori* "
    "badge ppe uniform qualifik* kenntnis* fahig* sprach* fahrzeug* fuhrerschein verkehrsmittel "
    "langue* materiel outil* vehicul* permis habilit* habilid* idioma* herramienta* ferramenta* "
    "lingu* attrezz* veicol* vaardig* vervoer* umiejet* sprzet jezyk* beceri* yetkinlik* ekipman "
    "keahlian uprawnien* 技能 设备 навык оборудован язык транспорт квалифик スキル 資格 言語 资格 "
    "语言 交通 工具 기술 장비 자격"
)
# These make a rule of any column, even one of names or ids.
DEMAND = Stems(
    "requir* need* must mandatory only assign* allowed barred banned blocked exclu* eligib* "
    "prefer* restrict* forbid* urgen* importance depends prerequisite* predecess* successor "
    "precede* sequence dependenc* dependent reserved dedicated territory territories coverage "
    "zustandig* erforderlich* benotigt* pflicht* asignad* obligat* necesari* necessari* wymag* "
    "priori* prioryt* dringlich* oncelik* prio lock* serves served allocat* pinned same different "
    "covers covered wanted always never teamed paired partner* 指定 优先 需要 приоритет требу "
    "назначен 必要 必須 優先 担当 필수 필요 우선 緊急 紧急"
)
SWITCH = Stems(
    "active inactive enabled disabled cancel* skip include* return* absent overtime weekend* "
    "night* willing ready hold paused suspended aktiv* activ* actif attiv* optional revisit* "
    "repeat* rush"
)
# Things that are known about a place or a person, and that no plan depends on.
LABELS = Stems(
    "id ids no nr num number code key uuid ref reference name names label title address* street "
    "phone* tel telephone mobile fax whatsapp email mail url link website note* comment* remark* "
    "description* instruction* details plate model version serial account iban colour color make "
    "brand 名称 姓名 地址 电话 备注 编号"
)
NOTES = Stems("note* comment* remark* description* instruction* phone* tel code 备注")
FACTS = Stems(
    "zip zipcode postcode postal plz house building floor* storey* level room suite unit apt "
    "apartment aisle block lot ward zone district region area sector cluster stratum group batch "
    "wave round route line row index fid objectid osm* age year* born birth* dob founded built "
    "rating* stars score* rank* review* reputation experience tenure population households "
    "employees seats beds rooms spaces lanes sqm sqft m2 hdop heading bearing ext extension "
    "status type category class wheelchair tolerance revenue sales turnover qm confidence "
    "probability percent* pct rent enrol* pupils students patients customers yrs transactions "
    "footfall funcionarios empleados mitarbeiter* attachments edits hh checkouts tills 信誉 情况 "
    "楼层"
)
SIZES = Stems(
    "size width height depth altitude alt elevation ele accuracy precision frontage diameter "
    "shape elev sq"
)
RECORDS = Stems(
    "creat* updat* modif* edit* added entered submi* regist* join* hire* born birth* dob last "
    "previous since founded established opened signup today visited audited checked verified "
    "inspected signed geburt* nacimiento naissance erstellt* alta embauche eintritt* contratacion "
    "ingreso sent cadastro cadastr* ultim* dernier* letzte* first export* import* mise actualiz* "
    "aktualis* geandert"
)
WINDOWS = Stems(
    "window shift shifts availability available open opening slot timeslot business working "
    "offnungszeit* arbeitszeit* horaire* horario* orario 营业时间 営業時間 工作时间 时间窗"
)
HOURS = Stems("hours time times schedule timing timings")
BESIDE_HOURS = Stems(
    "visit visiting work store shop daily of operation operating trading access office duty frame "
    "range period task allowed from to start end close local"
)
TIME_OFF = Stems(
    "break* lunch meal closed closing not no non avoid busy peak rush except unavail* off quiet "
    "block* blackout restrict* curfew pause mittag*"
)
DAYS = Stems("date day weekday datum tag wochentag fecha dia data jour 日期 日付")
WORK = Stems("of visit shift work working planned scheduled appointment task job service delivery")
STARTS = Stems("start* begin* from earliest open opens after")
ENDS = Stems("end* finish* clos* until till to by due deadline* latest before stop")
SMALL_WORDS = Stems("is have with a an the own*")
TIMELESS = frozenset({"date", "day", "time", "datum", "of", "at"})
# In cells: equipment, ways to travel, how often and how urgent.
RULE_CELLS = Stems(
    "camera* ladder* tablet laptop drone helmet vest boots scanner meter sensor* tripod car van "
    "bike bicycle motorbike motorcycle scooter moped walk walking foot transit driving cycling "
    "4x4 4wd auto fahrrad voiture velo coche moto bici* weekly fortnightly biweekly monthly "
    "quarterly twice urgent asap critical high low hoch niedrig haute basse alta baja baixa bassa "
    "required mandatory optional allowed forbidden only"
)
# What a worker's yes or no is about, where it is no ability.
PAPERWORK = Stems(
    "consent* agree* signed contract* nda newsletter marketing opt* subscri* verified confirmed "
    "gdpr terms tax w9 onboard* registered notif* sms received issued returned student bulletin "
    "mailing status"
)
# Numbers under these count what has been.
TALLIES = Stems("lifetime completed done ytd past previous prior last annual yearly")
# In cells: days of the week and parts of the day.
DAYS_IN_CELLS = Stems(
    "mon monday* tue tues tuesday* wed wednesday* thu thur thurs thursday* fri friday* sat "
    "saturday* sun sunday* weekday* weekend* daily mo tu we th fr sa su morning* afternoon* "
    "evening* night nights am pm breakfast lunch dinner montag* dienstag* mittwoch* donnerstag* "
    "freitag* samstag* sonntag* di mi do so vormittag* nachmittag* abend* werktag* wochenende "
    "fruh spat lun lundi mar mardi mer mercredi jeu jeudi ven vendredi sam samedi dim dimanche "
    "matin soir lunes martes mie miercoles jue jueves vie viernes sab sabado dom domingo manana "
    "tarde noche seg segunda ter terca qua quarta qui quinta sex sexta manha noite lunedi martedi "
    "mercoledi gio giovedi venerdi sabato domenica mattina pomeriggio sera maandag dinsdag "
    "woensdag donderdag vrijdag zaterdag zondag ma wo vr za zo ochtend middag avond pon "
    "poniedzialek wt wtorek sr sroda czw czwartek pt piatek sob sobota niedziela pazartesi "
    "carsamba persembe cuma cumartesi pazar senin selasa rabu kamis jumat sabtu minggu sali пн вт "
    "чт пт понедельник вторник среда четверг пятница суббота воскресенье утро вечер 星期 周一 "
    "周二 周三 周四 周五 周六 周日 周末 工作日 上午 下午 曜 平日 午前 午後 요일 평일 주말 오전 "
    "오후"
)
# Among the tasks, these may name who is to go.
PERSONS = Stems(
    "worker agent rep enumerator surveyor auditor interviewer inspector merchandiser technician"
)
