"""Made-up traffic in layouts like those of road authorities and simulators."""

import gzip
from datetime import datetime, time, timedelta

import pytest

from tests.detectors.traffic import THURSDAY, cells, check, count, read, table, times, total, workbook
from vsl_core.detectors.options import Question
from vsl_core.errors import InputError

HOUR = timedelta(hours=1)


def asked(content, **options):
    with pytest.raises(Question) as question:
        read(content, **options)
    return question.value


def test_trafikkdata_with_lanes_beside_their_totals():
    def rows(k, t):
        a, b, c = (count(k, lane) for lane in range(3))
        flows = {"1": a, "2": b, "3": c, "Totalt i retning Bodø": a + c, "Totalt i retning Mo": b, "Totalt": a + b + c}
        when = f"{t:%FT%R}+01:00;{t + HOUR:%FT%R}+01:00;{t:%F};{t:%R};{t + HOUR:%R}"
        return [f"1V2;Sørbru;EV6;{when};{name};{n};100,0;1;1;0;0;98,5;{n - 2};2" for name, n in flows.items()]

    header = (
        "Trafikkregistreringspunkt;Navn;Vegreferanse;Fra;Til;Dato;Fra tidspunkt;Til tidspunkt;Felt;Trafikkmengde;"
        "Dekningsgrad (%);Antall timer total;Antall timer inkludert;Antall timer ugyldig;Ikke gyldig lengde;"
        "Lengdekvalitetsgrad (%);< 5,6m;>= 5,6m"
    )
    content = table(header, rows, 30, 60).encode("latin-1")
    assert "Totalt i retning Bodø" in asked(content).choices
    check(read(content, where={"Felt": "*Bodø"}), total(30, 0, 2), 60, lanes=None)
    check(read(content, where={"Felt": "2"}), total(30, 1), 60, lanes=1)
    assert "twice" in asked(content, where={"Felt": "Totalt*"}).cause


def test_webtris_with_bands_of_length_and_speed():
    header = "Site Name,Report Date,Time Period Ending,Time Interval,0 - 520 cm,1160+ cm,0 - 10 mph,80+ mph,Avg mph,"

    def row(k, t):
        end = t + timedelta(minutes=14 if k % 17 else 12)
        return f"M1/1A,{t:%d/%m/%Y} 00:00:00,{end:%T},{k % 96},{count(k) - 3},3,,{k % 3},{60 + k % 9},{count(k)}"

    check(read(table(header + "Total Volume", row, 192)), total(192), 15, speed_columns=["Avg mph"], speed_unit="mph")


def midas(day, starts):
    head = "MIDAS ID, Legacy MIDAS ID, Site Name\nAB12,300,MIDAS site at M1/1A; GPS Ref: 1;2; Northbound\n\n"
    head += "Local Date, Local Time, Day Type ID, Total Carriageway Flow, Speed Value, Quality Index, Network Link Id\n"
    ends = [
        day + timedelta(minutes=start + (13 if k % 7 == 0 else 14), seconds=59 * (k % 5 == 0)) for k, start in starts
    ]
    return head + "".join(f"{t:%F,%T},6,{count(k)},101.5,15,{1100 + k // 50}\n" for k, t in enumerate(ends))


def test_midas_when_the_clocks_go_back():
    starts = enumerate(sorted([*range(0, 1440, 15), *range(60, 120, 15)]))
    check(read(midas(datetime(2023, 10, 29), starts)), total(100), 15, "2023-10-29T00:00:00", intervals=100)


def test_midas_when_the_clocks_go_forward():
    starts = enumerate([*range(0, 60, 15), *range(120, 1440, 15)])
    check(read(midas(datetime(2023, 3, 26), starts)), total(92), 15, "2023-03-26T00:00:00", last="2023-03-26T23:45:00")


@pytest.mark.parametrize("has_total", [True, False])
def test_pems_report_with_a_column_for_each_lane(has_total):
    header = "5 Minutes\t" + "".join(f"Lane {n} Flow (Veh/5 Minutes)\tLane {n} Speed (mph)\t" for n in (1, 2))
    header += "Flow (Veh/5 Minutes)\tSpeed (mph)\t" * has_total + "# Lane Points\t% Observed"

    def row(k, t):
        both = [count(k) + count(k, 1), 60] * has_total
        return cells([f"{t:%m/%d/%Y %R}", count(k), 60, count(k, 1), 60, *both, 2, 100], "\t")

    found = read(table(header, row, 24, 5, datetime(2024, 3, 4)))
    check(found, total(24, 0, 1), 5, "2024-03-04T00:00:00", lanes=2)
    assert found.speed == pytest.approx(96.56, abs=0.01)


def test_pems_clearinghouse_with_no_header():
    def rows(k, t):
        lanes = "10,5,.01,66,1," * 2 + ",,,,0"
        return [f"{t:%m/%d/%Y %T},40{n},4,101,N,ML,.4,20,100,{count(k, n)},.02,65.1,{lanes}" for n in (0, 1)]

    content = gzip.compress(table("", rows, 24, 5).encode())
    assert asked(content).choices == ["400", "401"]
    check(read(content, where={"station": "401"}), total(24, 1), 5, speed_unit="mph")


def test_ndw_with_classes_beside_their_total():
    def rows(k, t):
        return [
            f"S1,F{lane}{index},{t},{t + timedelta(minutes=15)},{4 * n},98.5,2,lane{lane + 1},{kind}"
            for lane in (0, 1)
            for index, (kind, n) in enumerate(
                {"<5.6": count(k, lane) - 4, ">5.6": 4, "anyVehicle": count(k, lane)}.items()
            )
        ]

    header = "id_meetlocatie,ndw_index,start_meetperiode,eind_meetperiode,gem_intensiteit,gem_snelheid,"
    content = table(header + "totaal_aantal_rijstroken,rijstrook_rijbaan,voertuigcategorie", rows)
    check(read(content), total(24, 0, 1), 15, lanes=2, flow_unit="veh/h")


@pytest.mark.parametrize("hours", [range(1, 25), [1, 2, 3, *range(3, 25)]])
def test_bast_when_the_clocks_go_back(hours):
    stamps = [(231028, h) for h in range(1, 25)] + [(231029, h) for h in hours] + [(231030, h) for h in range(1, 25)]
    rows = [f"1;2;{day}; 7;{h:02};{count(k):5};-;{count(k, 1):5};-;   3;-" for k, (day, h) in enumerate(stamps)]
    content = "\n".join(["TKNR;Zst;Datum;Wotag;Stunde;KFZ_R1;K_KFZ_R1;KFZ_R2;K_KFZ_R2;Lkw_R1;K_Lkw_R1", *rows])
    assert asked(content).choices == ["KFZ_R1", "KFZ_R2"]
    check(read(content, flow="KFZ_R2"), total(len(stamps), 1), 60, "2023-10-28T00:00:00", last="2023-10-30T23:00:00")


def test_madrid_with_rates_and_a_bare_id():
    def rows(k, t):
        return [f'{n};"{t}";"M30";{count(k, n) * 4 + k % 3 - 1};5;0;{60 + k};"N";5' for n in (1, 2)]

    content = table('"id";"fecha";"tipo";"intensidad";"ocupacion";"carga";"vmed";"error";"periodo_integracion"', rows)
    assert asked(content).column == "id"
    check(read(content, where={"id": "2"}), total(24, 2), 15, speed_unit="km/h")


@pytest.mark.parametrize(
    "header",
    [
        "Identifiant arc;Libelle;Date et heure de comptage;Débit horaire;Taux d'occupation;Etat trafic;Date debut",
        "iu_ac;libelle;t_1h;q;k;etat_trafic;date_debut",
    ],
)
def test_paris_in_no_order(header):
    rows = [f"{n};Quai;{t:%FT%T}+01:00;{count(k, n)}.0;3.25;1;2005-01-01" for k, t in times(48, 60) for n in (1, 2)]
    content = "\n".join([header, *sorted(rows, key=lambda row: row[::-1])])
    column = asked(content).column
    assert column == header.partition(";")[0]
    check(read(content, where={column: "1"}), total(48, 1), 60)


def test_zurich_with_joined_words():
    def rows(k, t):
        return [
            f"Z1M{n},Z1,Seeweg,{to},{n},{t:%FT%T},2024-03-20,{count(k, n)},Gemessen"
            for n, to in ((1, "Ost"), (2, "See"))
        ]

    header = "MSID,ZSID,ZSName,Richtung,AnzDetektoren,MessungDatZeit,LieferDat,AnzFahrzeuge,AnzFahrzeugeStatus"
    content = table(header, rows, 48, 60)
    assert asked(content).column == "MSID"
    check(read(content, where={"direction": "See"}), total(48, 2), 60)


def test_basel_with_two_names_for_each_lane():
    def rows(k, t):
        when = f"{t:%d.%m.%Y;%R};{t + HOUR:%R}"
        return [f"7;nach Ost;{n};Spur {n};{when};MIV;{count(k, n)};1;{count(k, n) - 1};{t:%Y;%m;%d;%H}" for n in (1, 2)]

    header = (
        "SiteCode;DirectionName;LaneCode;LaneName;Date;TimeFrom;TimeTo;TrafficType;Total;MR;PW;Year;Month;Day;HourFrom"
    )
    check(read(table(header, rows, 48, 60)), total(48, 1, 2), 60, lanes=2)


def day_of(day, lane=0, slots=24):
    return [count(day * slots + slot, lane) for slot in range(slots)]


def test_finland_with_an_hour_in_each_column():
    header = "pistetunnus;sijainti;pvm;suunta;ajoneuvoluokka;" + cells((f"{h:02}_{h + 1:02}" for h in range(24)), ";")
    rows = [
        f"9;Kehä;2024031{4 + day};{way};{kind};{cells(day_of(day, way + extra), ';')};999"
        for day in (0, 1)
        for way in (1, 2)
        for extra, kind in enumerate(["Kaikki", "Raskaat"])
    ]
    content = "\n".join([header + ";yhteensa", *rows])
    assert asked(content).column == "suunta"
    check(read(content, where={"suunta": "2"}), total(48, 2), 60)


def test_new_south_wales_with_a_numbered_class_that_holds_the_others():
    header = "station_key,cardinal_direction_seq,classification_seq,date,year,month,day,day_of_week,daily_total,"
    rows = []
    for day in (0, 1):
        light, heavy = day_of(day), day_of(day, 1)
        for kind, counts in enumerate([map(sum, zip(light, heavy, strict=True)), light, heavy], start=1):
            rows.append(f"55,3,{kind},2024-03-{14 + day} 00:00:00+00,2024,3,{14 + day},4,9999,{cells(counts)}")
    check(read("\n".join([header + cells(f"hour_{h:02}" for h in range(24)), *rows])), total(48, 0, 1), 60)


def test_victoria_with_numbered_quarters():
    header = f"NB_SCATS_SITE,QT_INTERVAL_COUNT,NB_DETECTOR,{cells(f'V{k:02}' for k in range(96))},QT_VOLUME_24HOUR"
    rows = [f"100,2024-03-{14 + d} 00:00:00,{n},{cells(day_of(d, n, 96))},9999" for d in (0, 1) for n in (1, 2)]
    content = "\n".join([header, *rows])
    assert asked(content).column == "NB_DETECTOR"
    check(read(content, where={"NB_DETECTOR": "*"}), total(192, 1, 2), 15, lanes=2)


def test_new_york_with_the_time_in_five_columns():
    content = table(
        "RequestID,Boro,Yr,M,D,HH,MM,Vol,SegmentID,WktGeom,fromSt,toSt,Direction",
        lambda k, t: f"1,Queens,{t.year},{t.month},{t.day},{t.hour},{t.minute},{count(k)},77,POINT (1 2),A St,B St,NB",
        120,
    )
    check(read(content), total(120), 15)


@pytest.mark.parametrize(
    "name",
    [
        lambda h: f"{h % 12 or 12}:00-{(h + 1) % 12 or 12}:00{' ' * (h % 2)}{'PM' if 11 <= h < 23 else 'AM'}",
        lambda h: f"traffic_volume_counted_after_{h:02}00_to_{h + 1:02}00",
        lambda h: f"{h % 12 or 12}{'AP'[h // 12]}",
        lambda h: f"H{h + 1}",
        lambda h: str(h + 1),
        lambda h: f"{h}:00",
    ],
)
def test_american_days_across_the_page(name):
    rows = [f"12,Main St,NB,03/{14 + day}/2024,{cells(day_of(day))}" for day in (0, 1)]
    check(read("\n".join(["ID,Roadway Name,Direction,Date," + cells(map(name, range(24))), *rows])), total(48), 60)


def test_tmas_with_a_row_for_each_lane_and_day():
    header = "record_type|state_code|station_id|travel_dir|travel_lane|year_record|month_record|day_record|day_of_week|"
    header += cells((f"hour_{h:02}" for h in range(24)), "|") + "|restrictions"
    rows = [f"V|27|00301|3|{n}|24|3|{14 + d}|5|{cells(day_of(d, n), '|')}|0" for d in (0, 1) for n in (1, 2)]
    check(read("\n".join([header, *rows])), total(48, 1, 2), 60, lanes=2)


def test_minnesota_with_part_of_a_day_across_the_page():
    header = "Detector," + cells(f"{t:%R}" for _, t in times(30, 5, THURSDAY + 6 * HOUR))
    content = "\n".join([header, *(f"D{n}," + cells(count(k, n) for k in range(30)) for n in (1, 2))])
    check(read(content, where={"Detector": "D2"}), total(30, 2), 5, "2000-01-01T06:00:00")


def test_ireland_with_a_day_in_each_column_and_subtotals():
    rows = [["Multi-Day Volume Report"], ["Site", "M50 North"], [], [None, THURSDAY, THURSDAY + 24 * HOUR, "Total"]]
    rows += [[time(hour), count(hour), count(24 + hour), 999] for hour in range(24)]
    rows += [[label, 500, 600, 1100] for label in ("07-19", "06-22", "06-24", "00-24", "am Peak", "pm Peak", "Peak")]
    check(read(workbook(Report=rows)), total(48), 60)


def test_portland_with_offsets_and_a_detector_for_each_lane():
    def rows(k, t):
        return [f"{t}-07,00:15:00,10{n},61.5,{count(k, n)},4.5,45,0.1,1.25,2.5,80.1" for n in (1, 2)]

    content = table(
        "starttime,resolution,detector_id,speed,volume,occupancy,countreadings,delay,traveltime,vht,vmt", rows
    )
    check(read(content, where={"detector_id": "10*"}), total(24, 1, 2), 15, lanes=2, speed_unit="mph")


def test_british_manual_counts_by_class():
    header = (
        "count_point_id,direction_of_travel,year,count_date,hour,two_wheeled_motor_vehicles,all_hgvs,all_motor_vehicles"
    )
    rows = [f"{n},N,2024,2024-03-14,{7 + k},1,4,{count(k, n)}" for n in (1, 2) for k in range(12)]
    content = "\n".join([header, *rows])
    check(read(content, where={"station": "2"}), total(12, 2), 60, "2024-03-14T07:00:00")


def test_research_data_with_seconds_of_the_day():
    def row(k, t):
        return f"{t:%F},{k % 288 * 300},K1,{count(k) * 12},0.05,,bern,48.5"

    check(read(table("day,interval,detid,flow,occ,error,city,speed", row, 576, 5)), total(576), 5, flow_unit="veh/h")


def loops(last_length=60):
    for k in range(10):
        length = last_length if k == 9 else 60
        for lane in (0, 1):
            n = count(k, lane) // 3
            yield {
                **{"begin": f"{60 * k:.2f}", "end": f"{60 * k + length:.2f}", "id": f"main_{lane}", "nVehContrib": n},
                **{
                    "flow": f"{n * 3600 / length:.2f}",
                    "speed": "25.00",
                    "harmonicMeanSpeed": "24.00",
                    "nVehEntered": n,
                },
            }


@pytest.mark.parametrize("last_length", [60, 40])
@pytest.mark.parametrize("as_csv", [False, True])
def test_sumo_loops(as_csv, last_length):
    records = list(loops(last_length))
    if as_csv:
        lines = [[f"interval_{name}" for name in records[0]], *(record.values() for record in records)]
        content = "\n".join(cells(line, ";") for line in lines)
    else:
        tags = (" ".join(f'{name}="{value}"' for name, value in record.items()) for record in records)
        content = "<detector>" + "".join(f"<interval {tag}/>" for tag in tags) + "</detector>"
    question = asked(content)
    found = read(content, where={question.column: question.choices[0]})
    check(found, sum(record["nVehContrib"] for record in records), 1, "2000-01-01T00:00:00", lanes=2)
    assert found.speed == pytest.approx(90)


def test_single_vehicles_are_refused():
    rows = (f"{THURSDAY + timedelta(seconds=total(k) / 7):%F %T},1,{80 + k % 30}" for k in range(200))
    with pytest.raises(InputError, match="single vehicles"):
        read("\n".join(["time,count,speed", *rows]))
