"""The words by which columns are known. To teach the reader a new publisher, add its words here.

Words are lower case with no accents. One that ends in * also matches inside a longer word.
"""

import re
import unicodedata
from functools import lru_cache

COUNT = """count* volume* vol volum total anzahl aantal antal antall kfz trafikkmengde verkehrsmenge nveh* contrib entered
    comptage conteo conteggio transiti passages maara liikennemaara fahrzeuge fahrzeug"""
RATE = "intensiteit* intensidad intensidade intensitat rate vph vphpl hourly horaire verkehrsstarke q qkfz"
FLOW = f"""{COUNT} {RATE} flow* veh vehs vehicle* vehicul* veicoli voertuigen kjoretoy fordon* traffic trafic trafico
    trafik* verkehr* debit flux flusso flujo fluxo flode* intensity intensita intensite intenzita natezenie demand fz"""
ALL_VEHICLES = "total* totaal gesamt* summe sum all alle any* carriageway kfz qkfz tous todos"
VEHICLE_CLASS = """truck* lorry lorries hgv hgvs lgv lgvs heavy light long short car cars bus buses van vans motorcycle*
    bicycle* bike* cycle* pedestrian* lkw* qlkw pkw* qpkw sv lv pl vl class vracht* pesados ligeros lourds less above"""
SPEED = """speed* spd snelheid* geschw* vitesse* velocidad* velocita velocity hastighet* hastighed* nopeus* fart
    gjennomsnittshastighet predkosc v vkfz vmed vm kmh kph mph"""
MEAN = "avg average mean gem mittel* moyenne media value"
NOT_MEAN = "limit limiet* limite max min maximum minimum 85 85th v85 percentile free freeflow harmonic gewogen posted"
DENSITY = "density densite densidad densita dichte dichtheid k rho"
NOT_MEASUREMENT = """error* quality kwaliteit* qualitat* flag* status valid* observed obs samples points std stdev
    deviation spreiding gebruikte waarnemingen incomplete methode* rekenmethode id ids code index version versie type
    percent pct share anteil occupancy occ bezetting belegung ocupacion taux dekningsgrad aadt lanes rijstroken rijstrook
    stdafw length latitude longitude station site point date time hour year day direction"""
OBSERVED = "observed dekningsgrad"

STATION = """station* site* vds detector* detektor* det sensor* loop location* locatie meetlocatie* meetpunt* zst
    zahlstelle* messstelle* messquerschnitt mq trafikkregistreringspunkt* tellepunkt estacion punto capteur compteur
    counter cosit tmu segment* link postmile piste matplats"""
WEAK_STATION = "id name naam navn nom nombre road edge"
DIRECTION = "direction* dir richtung* fahrtrichtung richting* rijrichting retning* riktning sens sentido direzione suunta bound heading"
LANE = "lane rijstrook spur fahrstreifen fahrspur felt korfalt voie carril corsia kaista ln"
LANE_COUNT = "lanes rijstroken spuren voies carriles"
LANE_PLACES = "left right middle centre center inner outer fast slow links rechts mitte shoulder vluchtstrook"
CLASS = "class classification category categorie voertuigcategorie fahrzeugart fahrzeugklasse klasse vtype"
NOT_GROUP = "length version versie latitude longitude lat lon type flow speed count volume points occupancy"

DATE = "date* datum* dato fecha data day dag tag jour paiva* pvm"
TIME = (
    "time* zeit* uhrzeit tijd* tid tidspunkt* heure hora ora aika* klokke* period* meetperiode interval* begin start t"
)
START = "start* begin* from von van fra debut inicio desde"
END = "end ending ends eind* ende bis til till to tot until fin hasta stop"
PARTS = {
    "year": "year yr yyyy jahr jaar ar annee ano anno vuosi",
    "month": "month mm monat maand maned mois mes mese",
    "day": "day dd tag dag jour dia giorno",
    "hour": "hour hr hh stunde std uur heure hora ora tunti",
    "minute": "minute minutes min minuut minuto",
}
MADE_ON = "generat* created exported printed downloaded erstellt gegenereerd"
WEEKDAY = "week weekday dow type wochentag"
MONTHS = (
    "jan ene",
    "feb fev",
    "mar mrz mrt maa",
    "apr avr abr",
    "may mai mei",
    "jun",
    "jul",
    "aug aou ago",
    "sep",
    "oct okt",
    "nov",
    "dec dez des dic",
)
NO_VALUE = {"", "-", "--", "–", "na", "n/a", "#n/a", "nan", "null", "none", "nil", "missing", "?", "."}

# Downloads that come with no header, known by a pattern of their first row: PeMS's station files.
HEADERLESS = {
    r"[\d/]+ [\d:]+\|\d+\|\d+\|\d+\|[NSEW]\|[A-Z]{2}\|": (
        "Timestamp|Station|District|Freeway|Direction|Lane Type|Station Length|Samples|% Observed|Total Flow|"
        "Avg Occupancy|Avg Speed (mph)"
    ),
}
# SUMO's attributes carry no unit.
SUMO_UNITS = {"flow": "veh/h", "nVehContrib": "count", "nVehEntered": "count", "speed": "m/s"}


@lru_cache(maxsize=4096)
def words(name: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:300]).lower().replace("ø", "o").replace("ß", "ss")
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter))
    return tuple(re.findall(r"[^\W\d_]+|\d+", plain))


def mentions(name: str, vocabulary: str) -> bool:
    found = words(name)
    joined = " ".join(found)
    return any(word[:-1] in joined if word.endswith("*") else word in found for word in vocabulary.split())
