"""Invented numbers in the layouts of agencies. Each file holds `VALUES` on `DAYS`, or says not."""

import json

import numpy as np
import pandas as pd

DAYS = pd.date_range("2003-12-01", periods=121)
_RANDOM = np.random.default_rng(5)
VALUES = np.round(_RANDOM.gamma(1.5, 9, len(DAYS)) + 0.1, 1)
OTHERS = np.round(_RANDOM.gamma(9, 2, len(DAYS)), 1)
ANGLES = _RANDOM.integers(1, 361, len(DAYS))
TENTHS = np.round(10 * VALUES).astype(int)


def lines(template, days=DAYS):
    """`d` is the day, `v` the value, `t` it in tenths, `o` another quantity and `a` an angle."""
    rows = zip(days, VALUES, TENTHS, OTHERS, ANGLES, strict=True)
    return "".join(
        template.format(d=d, v=v, t=t, o=o, a=a, n=n, comma=str(v).replace(".", ",")) + "\n"
        for n, (d, v, t, o, a) in enumerate(rows, 1)
    )


def records(**keys):
    columns = {"day": DAYS.strftime("%Y-%m-%d"), "value": VALUES, "other": OTHERS}
    columns |= {"ms": DAYS.as_unit("ms").asi8, "text": VALUES.astype(str)}
    return pd.DataFrame({key: columns[role] for key, role in keys.items()}).to_dict("records")


ISO = DAYS.strftime("%Y-%m-%d").tolist()
COMPACT = DAYS.strftime("%Y%m%d").tolist()

# The file, and the column to be chosen.
DAILY = {
    "Bureau of Meteorology": (
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount "
        "(millimetres),Period over which rainfall was measured (days),Quality\n"
        + lines("IDCJAC0009,099001,{d:%Y,%m,%d},{v},1,N"),
        "Rainfall amount (millimetres)",
    ),
    "Campbell logger": (
        '"TOA5","Mast","CR1000","1234","CPU:mast.CR1"\n"TIMESTAMP","RECORD","BattV","Rain_Tot"\n'
        '"TS","RN","Volts","mm"\n"","","Min","Tot"\n'
        + lines('"{d:%Y-%m-%d} 00:00:00",{n},{o},{v}'),
        "Rain_Tot",
    ),
    "Daymet": (
        "Latitude: 43.1  Longitude: -85.2\nElevation: 230 meters\nHow to cite: Thornton, 2022.\n"
        "year,yday,dayl (s),prcp (mm/day)\n" + lines("{d:%Y},{d.day_of_year},3{o:05.0f}.5,{v}"),
        "prcp (mm/day)",
    ),
    "DWD": (
        "STATIONS_ID;MESS_DATUM;QN_3;  FX;  FM;QN_4; RSK;RSKF;eor\n"
        + lines("    99001;{d:%Y%m%d};   10;{o:6};-999;    3;{v:6};   6;eor"),
        "RSK",
    ),
    "Environment Agency": (
        "measure,dateTime,date,value,completeness,quality,qcode\n"
        + lines("a1-flow-m-86400,{d:%Y-%m-%d}T00:00:00,{d:%Y-%m-%d},{v},Complete,Good,"),
        "value",
    ),
    "Environment Canada": (
        '"Longitude (x)","Latitude (y)","Climate ID","Date/Time","Year","Month","Day","Data '
        'Quality","Max Temp (°C)","Max Temp Flag","Total Precip (mm)","Total Precip Flag","Dir of '
        'Max Gust (10s deg)"\n'
        + lines(
            '"-75.7","45.4","6199001","{d:%Y-%m-%d","%Y","%m","%d}","","{o}","","{v}","","{a}"'
        ),
        "Total Precip (mm)",
    ),
    "GHCN search": (
        '"STATION","NAME","DATE","PRCP","PRCP_ATTRIBUTES","TMAX","TMAX_ATTRIBUTES"\n'
        + lines('"ZZ000099001","ELM, ZZ","{d:%Y-%m-%d}","{v}",",,7,0700","{o}",",I,7"'),
        "PRCP",
    ),
    "GRDC": (
        "# Latitude (DD):  50.123456\n# Table Header:\n#     Flag       - modification flag\n"
        "#        -999 - missing data, no correction\n# DATA\n"
        "YYYY-MM-DD;hh:mm; Original; Calculated; Flag\n"
        + lines("{d:%Y-%m-%d};--:--;{v:11.3f};   -999.000; -999"),
        "Original",
    ),
    "GSOD": (
        '"STATION","DATE","LATITUDE","ELEVATION","TEMP","TEMP_ATTRIBUTES","GUST","PRCP",'
        '"PRCP_ATTRIBUTES","FRSHTT"\n'
        + lines(
            '"99001099999","{d:%Y-%m-%d}","51.5","25.3","{o:6}","24","999.9","{v:5}","G","0{a:05}"'
        ),
        "PRCP",
    ),
    "Hub'Eau": (
        "code_site;date_obs_elab;resultat_obs_elab;date_prod;code_statut;longitude\n"
        + lines("Z9900010;{d:%Y-%m-%d};{v};2021-03-04T10:00:00Z;16;2.36"),
        "resultat_obs_elab",
    ),
    "KNMI rain gauges": (
        "# DEZE GEGEVENS ZIJN VERZONNEN, en vrij, te gebruiken, dus\n\nSTN      = stationsnummer\n"
        "RD       = 24-uur som van de neerslag, van 0800, tot 0800, UTC\n"
        "SX       = codecijfer sneeuwdek om 0800 utc/code for the snow cover:\n\n"
        "code                  sneeuwdikte/snow cover\n1                     1 cm\n"
        "996                   996 cm\n\nSTN,YYYYMMDD,   RD,   SX,\n"
        + lines("901,{d:%Y%m%d},{v:5},    0,"),
        "RD",
    ),
    "KNMI service": (
        "# STN         LON(east)   LAT(north)  ALT(m)      NAME\n# 901         5.180       52.100  "
        "    1.90        Elm\n# DDVEC     : Vectorgemiddelde windrichting in graden\n"
        "# FXX       : Hoogste windstoot (in 0.1 m/s)\n# STN,YYYYMMDD,DDVEC,  FXX, FXXH\n# \n"
        + lines("  901,{d:%Y%m%d},{a:5},{v:5},{d.day:5}"),
        "FXX",
    ),
    "Météo-France": (
        "NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;DXI;QDXI;FXI;QFXI;HXI;QHXI\n"
        + lines("99001001;ORME;48.7;2.3;86;{d:%Y%m%d};{a};1;{v};9;1{a:03};9"),
        "FXI",
    ),
    "NASA POWER": (
        "-BEGIN HEADER-\nDates (month/day/year): 12/01/2003 through 03/30/2004\nThe value for "
        "missing source data: -999\nParameter(s):\nWD10M     Wind Direction at 10 Meters\n"
        "PRECTOTCORR     Precipitation Corrected (mm/day)\n-END HEADER-\n"
        "YEAR,MO,DY,WD10M,PRECTOTCORR\n" + lines("{d.year},{d.month},{d.day},{a}.5,{v}"),
        "PRECTOTCORR",
    ),
    "NFIP claims": (
        "asOfDate,policyCount,originalConstructionDate,dateOfLoss,baseFloodElevation,causeOfDamage,"
        "totalBuildingInsuranceCoverage,yearOfLoss,amountPaidOnBuildingClaim,reportedZipCode\n"
        + lines(
            "2021-07-25T00:00:00.000Z,1,19{d:%d}-06-01T00:00:00.000Z,{d:%Y-%m-%d}T00:00:00.000Z,{o},"
            "{d.quarter},{a}000,{d:%Y},{v},77{a:03}"
        ),
        "amountPaidOnBuildingClaim",
    ),
    "NRFA daily": (
        "file,timestamp,2021-03-04T10:00:00\ndatabase,id,nrfa-public\nstation,id,99001\n"
        "station,name,Elm\ndataType,name,Gauged Daily Flow\ndataType,units,m3/s\n"
        "data,first,2003-12-01\ndata,last,2004-03-30\n"
        + lines("{d:%Y-%m-%d},{v:.3f}").replace("00\n", "00,E\n", 3),
        "column 2",
    ),
    "SMHI": (
        "Stationsnamn;Stationsnummer;Stationsnät;Mäthöjd\nElm;999010;Nät;2.0\n\n"
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd;Latitud;Longitud\n"
        "2001-01-01 00:00:00;2005-06-30 23:59:59;41.0;59.1111;16.2222\n\n"
        "Datum;Tid (UTC);Vindriktning;Kvalitet;Vindhastighet;Kvalitet;;Tidsutsnitt:\n"
        + lines("{d:%Y-%m-%d};00:00:00;{a}.0;G;{v};G").replace("G\n", "G;;Tid = 10; minuter\n", 2),
        "Vindhastighet",
    ),
    "USGS": (
        "# Data provided for site 09990001\n#\nagency_cd\tsite_no\tdatetime\t7_00010_00003\t"
        "7_00010_00003_cd\t8_00060_00003\t8_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\t14n\t10s\n"
        + lines("USGS\t09990001\t{d:%Y-%m-%d}\t{o}\tA\t{v}\tA:e"),
        "8_00060_00003",
    ),
    "Water Survey of Canada": (
        "Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2)\n"
        " ID,PARAM,Date,Value,SYM\n" + lines("09ZZ001,1,{d:%Y/%m/%d},{v},B"),
        "Value",
    ),
    "yfinance": (
        "Price,Close,Close,Volume,Volume\nTicker,ZZQ,ZZR,ZZQ,ZZR\nDate,,,,\n"
        + lines("{d:%Y-%m-%d},{v},{o},{a}00,{a}10"),
        "Close ZZQ",
    ),
    "CO-OPS": (
        '"Date","Time (GMT)","Predicted (m)","Preliminary (m)","Verified (m)"\n'
        + lines('"{d:%Y/%m/%d}","00:00","{o}","-","{v}"'),
        "Verified (m)",
    ),
    "EM-DAT": (
        "Magnitude,Start Year,Start Month,Start Day,Insured Damage,Total Damage,CPI\n"
        + lines("{o},{d.year},{d.month},{d.day},,{v},45.{n}").replace(",,", ",3,", 9),
        "Total Damage",
    ),
    "Storm Events": (
        "BEGIN_YEARMONTH,BEGIN_TIME,CZ_FIPS,BEGIN_DATE_TIME,DAMAGE_PROPERTY,MAGNITUDE\n"
        + lines("{d:%Y%m},1{a:03},{a},{d:%d-%b-%y} 00:00:00,0.{t:04}K,{o}"),
        "DAMAGE_PROPERTY",
    ),
    "USGS quakes": (
        "time,latitude,depth,mag,updated,magError,magNst\n"
        + lines("{d:%F}T00:00:00.000Z,-{o},{a}.5,{v},2021-03-{d:%d}T10:00:00.000Z,0.{a},{a}"),
        "mag",
    ),
    "CDEC": (
        "STATION_ID,SENSOR_NUMBER,DATE TIME,OBS DATE,VALUE,DATA_FLAG\n"
        + lines("ELM,76,{d:%Y%m%d} 0000,{d:%Y%m%d} 0000,{v}, "),
        "VALUE",
    ),
    "Climate Explorer": ("# precip [mm/day]\n" + lines("{d:%Y%m%d} {v:10}"), "column 2"),
    "eHYD": (
        "Messstelle:;Elm\nEinheit:;m³/s\nWerte:\n" + lines("{d:%d.%m.%Y} 00:00:00;{comma}"),
        "column 2",
    ),
    "tide gauge": (
        "Site:   Elm\n  Cycle    Date      Time    ASLVBG02\n Number yyyy mm dd hh mi ssf     f\n"
        + lines("{n:6}) {d:%Y/%m/%d} 00:00:00 {v:10}"),
        "ASLVBG02",
    ),
    "Stooq": ("<TICKER>,<DATE>,<OPEN>,<CLOSE>\n" + lines("ZZ,{d:%Y%m%d},{o},{v}"), "<CLOSE>"),
    "remarks beside the table": (
        "date,flow\n" + lines("{d:%Y-%m-%d},{v}").replace("\n", ",gauge moved\n", 2),
        "flow",
    ),
    "parts without names": (lines("{d:%Y %m %d} {v:6}"), "column 4"),
    "months by name": ("Jahr;Monat;Tag;Pegel\n" + lines("{d:%Y;%b;%d};{comma}"), "Pegel"),
    "JSON records": (json.dumps(records(date="day", flow="value")), "flow"),
    "JSON Lines": ("\n".join(map(json.dumps, records(date="day", flow="value"))), "flow"),
    "JSON of FRED": (
        json.dumps({"count": 121, "observations": records(date="day", value="text")}),
        "value",
    ),
    "JSON of NASA POWER": (
        json.dumps(
            {
                "geometry": {"coordinates": [2.3, 48.7, 86.0]},
                "properties": {
                    "parameter": {"PRECTOTCORR": dict(zip(COMPACT, VALUES, strict=True))}
                },
            }
        ),
        "PRECTOTCORR",
    ),
    "JSON of Open-Meteo": (
        json.dumps({"latitude": 47.2, "daily": {"time": ISO, "rain_sum": VALUES.tolist()}}),
        "rain_sum",
    ),
    "JSON of USGS quakes": (
        json.dumps(
            {
                "features": [
                    {"properties": properties, "geometry": {"coordinates": [1.5, 2.5, 10]}}
                    for properties in records(gap="other", mag="value", time="ms")
                ]
            }
        ),
        "mag",
    ),
    "JSON of USGS water": (
        json.dumps(
            {
                "value": {
                    "timeSeries": [{"values": [{"value": records(value="text", dateTime="day")}]}]
                }
            }
        ),
        "value",
    ),
    "JSON of Yahoo": (
        json.dumps(
            {
                "result": [
                    {
                        "timestamp": DAYS.as_unit("s").asi8.tolist(),
                        "indicators": {
                            "quote": [{"open": OTHERS.tolist(), "close": VALUES.tolist()}]
                        },
                    }
                ]
            }
        ),
        "close",
    ),
    **{
        f"JSON of pandas, by {orient}": (
            pd.DataFrame({"flow": VALUES}, DAYS).to_json(orient=orient, date_format="iso"),
            "flow",
        )
        for orient in ("columns", "index", "split", "table")
    },
}
