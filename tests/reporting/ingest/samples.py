"""A small, made-up file in each format."""

import io
import json
import zipfile

import openpyxl

PRICE_HEADER = (
    "Settlement Date,Settlement Period,"
    "System Sell Price(£/MWh),System Buy Price(£/MWh),Net Imbalance Volume(MWh)\n"
)
PRICES = PRICE_HEADER + "01/07/2024,1,1250.5,1250.5,-12.345\n02/07/2024,2,-40,-40,1300\n"
METERED_HEADER = "settlementDate,settlementPeriod,bmUnit,meteredVolume\n"

LEGACY_CSV = """HDR,PHYSICAL BM DATA,20240701,23
PN,T_ALDER-1,23,20240701100000,100.000,20240701103000,120.000
QPN,T_ALDER-1,23,20240701100000,-5.000,20240701103000,-5.000
MEL,T_ALDER-1,23,20240701100000,400.000,20240701103000,400.000
MIL,T_ALDER-1,23,20240701100000,-60.000,20240701103000,-60.000
BOALF,T_ALDER-1,71,20240701095000,F,T,F,F,F,20240701100000,100.000,20240701100500,150.000
BOD,T_ALDER-1,1,20240701100000,50,20240701103000,50,61.00,75.50
QAS,T_ALDER-1,23,1.5
FTR,7
"""

LEGACY_XML = """<?xml version="1.0" encoding="UTF-8"?><response>
<responseMetadata><httpCode>200</httpCode><description>Success</description></responseMetadata>
<responseBody><responseList><item><recordType>SSB</recordType><settlementDate>2024-07-01</settlementDate>
<settlementPeriod>1</settlementPeriod><systemSellPrice>71.5</systemSellPrice><systemBuyPrice>72.5</systemBuyPrice>
<bSADDefault>F</bSADDefault><reserveScarcityPrice>NULL</reserveScarcityPrice>
<indicativeNetImbalanceVolume >-12.5</indicativeNetImbalanceVolume ><activeFlag>Y</activeFlag></item>
</responseList></responseBody></response>"""

DAY = "SD=2024:07:01:00:00:00:GMT"


def message(subject, body, time="10:20:00"):
    return f"2024:07:01:{time}:GMT: subject=BMRA.{subject}, message={{{body}}}\n"


def points(level, *minutes_and_levels):
    stated = (f"TS=2024:07:01:10:{minute:02}:00:GMT,{level}={value}" for minute, value in minutes_and_levels)
    return f"NP={len(minutes_and_levels)},{','.join(stated)}"


TIBCO = (
    message("SYSTEM.ISPSTACK", f"{DAY},SP=22,BO=B,SN=1,CI=T_ALDER-1,NK=71,NN=-1,SO=T,UP=26.0,IV=-1.5")
    + message("BM.T_ALDER-1.FPN", f"{DAY},SP=23,{points('VP', (0, 10), (10, 20), (30, 20))}")
    + message("SYSTEM.SYSWARN", "TP=2024:07:01:10:19:00:GMT,SW=First line, A=1\n\n second line")
    + message(
        "SYSTEM.LOLP", f"TP=2024:07:01:10:19:00:GMT,NR=2,{DAY},SP=25,DR=900.5,{DAY},SP=27,LP=0.25,DR=80"
    )
    + message("DYNAMIC.T_ALDER-1.SEL", "TE=2024:07:01:10:19:00:GMT,SE=240.0")
)


def action(number, volume=5.5, **fields):
    period = {"settlementDate": "2024-07-01", "settlementPeriod": 1}
    return period | {
        "sequenceNumber": number,
        "id": "T_ALDER-1",
        "originalPrice": 60,
        "volume": volume,
        **fields,
    }


STACK_JSON = json.dumps({"metadata": {"datasets": ["ISPSTACK"]}, "data": [action(1), action(2, soFlag=True)]})


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def workbook(sheets, adjust=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    adjust(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
