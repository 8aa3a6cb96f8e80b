"""The words by which columns are known. To teach the reader a new publisher, add its words here.

Words are lower case with no accents. One that ends in * also matches inside a longer word, and _ joins a phrase.
"""

import re
import unicodedata
from functools import lru_cache

# Flows
COUNT = """count* volume* vol volum anzahl aantal antal antall kfz trafikkmengde verkehrsmenge nveh* contrib
    entered comptage conteo conteggio transiti passages maara liikennemaara fahrzeuge fahrzeug number_of_vehicles
    交通量* 교통량*"""
RATE = "intensiteit* intensidad intensidade intensitat rate vph vphpl hourly horaire verkehrsstarke q qkfz"
FLOW = f"""{COUNT} {RATE} flow* veh vehs vehicle* vehicul* veicoli voertuigen kjoretoy fordon* traffic trafic trafico
    trafik* verkehr* debit flux flusso flujo fluxo flode* intensity intensita intensite intenzita natezenie demand fz
    qpkw qlkw 流量* 車流* 车流*"""
AMOUNT = """flow flows volume* vol volum intensi* q qkfz qpkw qlkw vph debit flux flusso flujo fluxo anzahl aantal antal
    antall verkehrsstarke verkehrsmenge trafikkmengde"""
"""The words for a flow that say nothing else. "Traffic" and "count" also stand in "traffic speed" and "count site"."""
PER_LANE = "vphpl per_lane h_lane hr_lane hour_lane h_ln hr_ln"
SUM = "total* totalt totale totaal gesamt* summe sum all alle any* tous todos kaikki yhteensa both combined"
ALL_VEHICLES = f"{SUM} carriageway kfz qkfz"
VEHICLE_CLASS = """truck* lorry lorries hgv hgvs lgv lgvs heavy light long short car cars bus buses van vans motorcycle*
    wheeled bicycle* bike* cycle* pedestrian* lkw* qlkw pkw* qpkw sv lv pl vl class vracht* pesados ligeros lourds
    leggeri pesanti lieferwagen motorrad* krad less above unclassified"""
# Classes that never overlap, so that one column of each may be added. The first must be among them.
MOTOR_CLASSES = [
    "car cars pkw* light vl ligeros leggeri",
    "truck* lorry lorries hgv hgvs lkw* heavy pl vracht* pesados lourds pesanti",
    "bus buses",
    "van vans lgv lgvs lieferwagen",
    "motorcycle* motorrad* krad",
]

# Other measurements, and columns that only describe one
SPEED = """speed* spd snelheid* geschw* vitesse* velocidad* velocita velocity hastighet* hastighed* nopeus* fart
    gjennomsnittshastighet predkosc v vkfz vmed vm kmh kph mph vpkw vlkw 速度* 车速* 車速* 속도*"""
ENGLISH_SPEED = "speed* spd column"
MEAN = "avg average mean gem mittel* moyenne media value"
NOT_MEAN = """limit limiet* limite max min maximum minimum 85 85th v85 percentile free freeflow harmoni* gewogen posted
    wind reference referentie*"""
NOT_NOW = """hist histor* typical typisch* usual normal expected erwartet* verwacht* forecast* prognos* predict* prevu*
    prevue profile profil baseline ref previous prev yesterday last_week last_year"""
"""The words of a column that holds what is usual or expected, and not what was measured."""
DENSITY = "density densite densidad densita dichte dichtheid k rho"
OCCUPANCY = "occupancy occupancies occ occup occupation occupazione bezetting* belegung* ocupacion taux"
STORAGE = "storage stauraum"
QUALITY = """error* quality kwaliteit* qualitat* flag* status etat health valid* observed obs samples reading* points
    std stdev stdafw deviation spreiding gebruikte waarnemingen incomplete missing dekningsgrad timer"""
NOT_MEASUREMENT = f"""{QUALITY} {OCCUPANCY} {STORAGE} methode* rekenmethode id ids code key seq index version versie
    type percent pct share anteil aadt daily rijstroken rijstrook length latitude longitude point date year day country
    county account cumul* number_of_lanes total_lanes lane_count"""
NOT_FLOW = f"{NOT_MEASUREMENT} {SPEED} {DENSITY} vmt vht delay time temp temperature rain* snow*"
COVERAGE = "observed dekningsgrad"
ERROR = "error errors fehler"
FLAG = f"""{ERROR} flag* status etat estado stato valid* gultig* quality qualitat* qualite kwaliteit* calidad missing
    kennung"""
REMARK = "code mark marker remark remarks note notes comment comments qc"
NOT_MEASURED = "missing invalid fehlt fehlend ausfall ungultig manquant ontbreekt ongeldig offline no_data nodata"

# Places
STATION = """station* site* vds detector* detektor* det detid sensor* loop location* locatie meetlocatie* meetpunt* zst
    zahlstelle* messstelle* messquerschnitt mq msid trafikkregistreringspunkt* tellepunkt estacion punto capteur
    compteur counter count_point cosit tmu segment* postmile piste pistetunnus matplats
    datacollectionmeasurement querschnitt schleife lus boucle espira"""
DETECTOR = "detector* detektor* det detid sensor* loop capteur schleife lus boucle espira"
POSITION = """postmile milepost mile_post milemarker mile_marker mile_point abs_pm position chainage kilometrierung
    hectometer* streckenkilometer"""
DISTANCE = "km mi mile miles m metres meters kilometre kilometer distance location mp pk"
POSITION_UNITS = {
    "mi": "mi mile* postmile pm mp",
    "km": "km kilomet* streckenkilometer hectometer* pk",
    "m": "m metres meters",
}
ROAD = "freeway fwy highway hwy motorway route autobahn"
CARRIAGEWAY = f"""{ROAD} road roadway carriageway cway corridor fahrbahn richtungsfahrbahn strasse rijbaan weg snelweg
    chaussee autoroute calzada carretera carreggiata"""
NUMBERING = "id nr no num number nummer name naam code"
KIND = "type kind typ art category"
KINDS = {
    "other": "hv hov ff cd ch connector collector freeway_to_freeway fwy_fwy",
    "on-ramp": "or on onramp entry entrance einfahrt auffahrt oprit toerit",
    "off-ramp": "fr off offramp exit ausfahrt abfahrt afrit",
    "mainline": "ml mainline main hauptfahrbahn hoofdrijbaan",
}
IDENTIFIER = "id idelem identifiant arc name naam navn nom nombre road edge link"
DIRECTION = """direction* dir richtung* fahrtrichtung richting* rijrichting retning* riktning sens sentido direzione
    suunta bound heading"""
COMPASS = "north* south* east* west* inbound outbound nb sb eb wb"
LANE = "lane rijstrook spur fahrstreifen fahrspur felt korfalt voie carril corsia kaista ln 车道* 車線* 차로*"
LANE_COUNT = "lanes rijstroken spuren voies carriles lane_count"
LANE_PLACES = "left right middle centre center inner outer fast slow links rechts mitte shoulder vluchtstrook"
CLASS = """class classification category categorie voertuigcategorie fahrzeugart fahrzeugklasse klasse vtype
    ajoneuvoluokka vehicle_type veh_type vehicletype"""
NOT_LABEL = f"""{QUALITY} {OCCUPANCY} {STORAGE} length version versie latitude longitude lat lon type flow speed volume
    anz wind"""

# Times
DATE = "date* datum* dato fecha data day dag tag jour paiva* pvm 日期* 日付* 날짜*"
TIME = """time* timestamp unix zeit* uhrzeit tijd* tid tidspunkt* heure hora ora aika* klokke* period* meetperiode
    interval* begin start t epoch hhmm slot 时间* 時間* 時刻* 时刻* 시간*"""
START = "start* begin* from von van fra debut inicio desde"
END = "end ending ends endtime enddate eind* ende bis til till to tot until fin hasta stop"
YEAR = "year yr yyyy jahr jaar ar annee ano anno vuosi"
MONTH = "month m mo mm monat maand maned mois mes mese"
DAY = "day d dd tag dag jour dia giorno"
HOUR = "hour hours h hr hh stunde std uur heure hora ora tunti"
MINUTE = "minute minutes min mins mm minuten minuut minuto"
SECOND = "s sec secs second seconds sekunde sekunden"
WEEKDAY = "week weekday dow wochentag"
MADE_ON = "generat* created exported printed downloaded updated modified erstellt gegenereerd"
NOT_TIME = f"{MADE_ON} {WEEKDAY} travel* reistijd duration headway gap loss gebruikte type id"
MONTH_FIRST = "vds postmile lane_points"
SUBTOTAL = f"{SUM} subtotal* {MEAN} peak am pm daily day"
MONTHS = ["jan ene", "feb fev", "mar mrz mrt maa", "apr avr abr", "may mai mei", "jun", "jul", "aug aou ago", "sep"]
MONTHS += ["oct okt", "nov", "dec dez des dic"]

NO_VALUE = {"", "-", "--", "–", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "missing", "?", "."}

# Downloads that come with no header, known by a pattern of their first row: PeMS's station files.
HEADERLESS = {
    r"[\d/-]+ [\d:]+\|\d+\|\d+\|\d+\|[NSEW]\|[A-Z]{2}\|": (
        "Timestamp|Station|District|Freeway|Direction|Lane Type|Station Length|Samples|% Observed|Total Flow (count)|"
        "Avg Occupancy|Avg Speed (mph)"
        + "".join(
            f"|Lane {n} {name}"
            for n in range(1, 9)
            for name in ("Samples", "Flow (count)", "Avg Occ", "Avg Speed (mph)", "Observed")
        )
    ),
}
# Some files name no units, and are known by their columns: SUMO's loops and dfrouter, Vissim, and PeMS's contours.
SUMO = "nvehcontrib"
KNOWN_UNITS = {
    SUMO: {
        **dict.fromkeys(["nvehcontrib", "nvehentered", "entered"], "count"),
        **dict.fromkeys(["speed", "meanspeed"], "m/s"),
        **dict.fromkeys(["begin", "end"], "s"),
        "flow": "veh/h",
    },
    "detector time qpkw": {"time": "min", "qpkw": "count", "qlkw": "count", "vpkw": "km/h", "vlkw": "km/h"},
    "simrun timeint": {"timeint": "s", "vehs(all)": "count"},
    "vds aggflow": {"aggflow": "count"},
    "vds aggspeed": {"aggspeed": "mph"},
}
EAST_ASIAN = [word.removesuffix("*") for word in f"{FLOW} {SPEED} {LANE} {DATE} {TIME}".split() if not word.isascii()]
_GLUED_LABEL = re.compile(rf"\b(lane|spur|dir|det|detector|station|site)({NUMBERING.replace(' ', '|')})(?![a-z])")


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    """The name AnzFahrzeuge_R1 has the words anz, fahrzeuge, r and 1; vLZ has v and lz; laneid has lane and id."""
    # Puts a space where a capital starts a new word: in AnzFahrzeuge, stationID and vLZ.
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)|(?<=^v)(?=[A-Z]{2})", " ", name[:300]).lower()
    spaced = _GLUED_LABEL.sub(r"\1 \2", spaced).replace("ø", "o").replace("ß", "ss")
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W\d_]+|\d+", plain))  # Runs of letters, and runs of digits.


@lru_cache(maxsize=65536)
def mentions(name: str, *vocabularies: str) -> bool:
    """Whether the name has a word or phrase of any of these vocabularies."""
    text = f" {' '.join(words(name))} "
    return any(term in text for vocabulary in vocabularies for term in _terms(vocabulary))


def consists_of(name: str, *vocabularies: str) -> bool:
    """Whether the name has no other words than these."""
    known = {word.removesuffix("*") for vocabulary in vocabularies for word in vocabulary.split()}
    return bool(words(name)) and known.issuperset(words(name))


def lane_number(name: str) -> int | None:
    """The 2 of "Speed (Lane 2)"; None if the name numbers no lane."""
    place = _place_of_lane_number(name)
    return None if place is None else int(words(name)[place])


def without_lane_number(name: str) -> tuple[str, ...] | None:
    """What the columns of a road's lanes have in common; None if the name numbers no lane."""
    place = _place_of_lane_number(name)
    return None if place is None else words(name)[:place] + words(name)[place + 1 :]


def _place_of_lane_number(name: str) -> int | None:
    parts = words(name)
    return next(
        (k for k in range(1, len(parts)) if parts[k].isdecimal() and parts[k - 1] in (*LANE.split(), "l")), None
    )


@lru_cache(maxsize=256)
def _terms(vocabulary: str) -> list[str]:
    """The texts to look for in a name. A whole word has spaces around it, and one that ended in * has none."""
    terms = unicodedata.normalize("NFKD", vocabulary).split()
    return [word[:-1] if word.endswith("*") else f" {word.replace('_', ' ')} " for word in terms]
