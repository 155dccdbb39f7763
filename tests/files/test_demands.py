import re
import zipfile

import numpy as np
import openpyxl
import pytest

from beamshare.errors import InputError
from beamshare.files.demands import read_demands
from beamshare.files.tables import sheet

ONE = [250.5, 1200, 75]
TWO = [ONE, [10, 20, 30]]
NAMES = ("Zoë", "B 2", "C")
NAMED = "user,demand\nZoë,250.5\nB 2,1200\nC,75\n"


@pytest.fixture
def read(tmp_path):
    def read(content, users=3, **options):
        path = tmp_path / "d.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_demands(path, users, **options)

    return read


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        "250.5,1200,75",
        "250.5 1200   75\n",
        "250,5;1200;75;\r\n",
        "250.5\n\n1200\n75\n\n",
        "250,5\n1200\n75\n",
        "demand\n250,50\n1200,00\n75,00\n",
        "250.5\n1 200\n75\n",
        "250,5\n1.200\n75\n",
        '250.5,"1,200",75',
        "Demands for May 2024\n250.5\n1200\n75",
        "Demands for a 10 Gbps link\n250.5\n1200\n75",
        "# in Gbps\n2.505e-01\n1.2\n0.075",
        "demand [Gb]\n0.2505\n1.2\n0.075",
        "demand_kbps\n250500\n1200000\n75000",
        "Demand (Gbit/s),0.2505,1.2,0.075",
        "250.5 Mbps\n1.2 Gbps\n75000 kbit/s",
        "250.5 Mbps,1.2Gbps,75",
        "1,250.5\n2,1200\n3,75",
        ",0\n0,250.5\n1,1200\n2,75",
        "id,lat,demandGbps\n7,48,0.2505\n9,47,1.2\n12,46,0.075",
        "A,250.5,Mbps\nB,1.2,Gbps\nC,75,Mbps",
        "user;demand\n;Gbps\nA;0,2505\nB;1,2\nC;0,075",
        "Year,2024\n\nuser,demand\nA,250.5\nB,1200\nC,75\nTotal,1525.5",
        "user,1,2,3\ndemand,250.5,1200,75",
        "site,Rain rate (mm/h),CIR (Mbps)\nA,22,250.5\nB,35,1200\nC,41,75",
        "site,error rate (%),CIR\nA,22,250.5\nB,35,1200\nC,41,75",
        "site,demand,rate (Mbps)\nA,250.5,9\nB,1200,9\nC,75,9",
        "site,demand factor,CIR (Mbps)\nA,2,250.5\nB,3,1200\nC,4,75",
        "site,bit rate\nGB,250.5\nFR,1200\nDE,75",
        "２５０．５\n1200\n75",
        "FR,GB,DE\n250.5,1200,75",
        "a,b,c,Total\n250.5,1200,75,1525.5",
    ],
)
def test_one_demand_a_user(read, text):
    assert read(text).demand_mbps.tolist() == pytest.approx(ONE, rel=1e-15)


@pytest.mark.parametrize(
    "content",
    [
        *(NAMED.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        NAMED.replace("\n", "\r"),
        NAMED.replace("ë", "e\u0308"),
        "Demands, May\n\n" + NAMED.replace("\n", "\n,\n"),
        "sep=;\n" + NAMED.replace(",", ";").replace(".", ","),
        NAMED.replace(",", "\t"),
        NAMED.removeprefix("user,demand\n"),
        "Zoë,B 2,C\n250.5,1200,75",
        ",,\n,Zoë,250.5\n,B 2,1200\n,C,75",
        "no,kind,name,Mbps\n1,x,Zoë,250.5\n2,x,B 2,1200\n3,y,C,75",
    ],
)
def test_names_come_with_their_demands(read, content):
    demands = read(content)
    assert (demands.demand_mbps.tolist(), demands.names, demands.warnings) == (ONE, NAMES, ())


@pytest.mark.parametrize(
    "text",
    [
        "250.5,1200,75\n10,20,30",
        "sample,a,b,c\n5,250.5,1200,75\n9,10,20,30",
        ",0,1,2\n0,250.5,1200,75\n1,10,20,30",
        "1,250.5,1200,75\n2,10,20,30",
        "2024-05-01 10:00;250,5;1200;75\n2024-05-01 10:05;10;20;30",
        "user,t1,t2\nA,250.5,10\nB,1200,20\nC,75,30",
        '"a" "b" "c"\n"x" 250.5 1200 75\n"y" 10 20 30',
    ],
)
def test_several_samples(read, text):
    assert read(text).demand_mbps.tolist() == TWO


@pytest.mark.parametrize(
    ("text", "fix", "options", "expected"),
    [
        ("250;1,200;75", "--decimal", {"decimal": "."}, [250, 1200, 75]),
        ("250;1,200;75", "--decimal", {"decimal": ","}, [250, 1.2, 75]),
        ("250\n1.200\n75", "--decimal", {"decimal": ","}, [250, 1200, 75]),
        ("user,min,max\nA,5,9\nB,6,8\nC,7,7", "--demand-column", {"column": "MAX"}, [9, 8, 7]),
        ("A,5,9\nB,6,8\nC,7,7", "--demand-column", {"column": "2"}, [5, 6, 7]),
        ("A,5,9\nB,6,8\nC,7,7", "--demand-axes", {"axes": "ks"}, [[5, 6, 7], [9, 8, 7]]),
        ("5,6,7\n5,6,7\n5,6,7", "--demand-axes", {"axes": "sk"}, [[5, 6, 7]] * 3),
        ("5,6,7\n5,6,7\n5,6,7", "--demand-axes", {"axes": "ks"}, [[5] * 3, [6] * 3, [7] * 3]),
    ],
)
def test_an_option_settles_what_the_file_leaves_open(read, text, fix, options, expected):
    with pytest.raises(InputError, match=fix):
        read(text)
    assert read(text, **options).demand_mbps.tolist() == expected


def test_headings_settle_a_square_table(read):
    assert read("ue1,ue2\n5,6\n7,8", users=2).demand_mbps.tolist() == [[5, 6], [7, 8]]
    assert read("time,a,b\n4,5,6\n9,7,8", users=2).demand_mbps.tolist() == [[5, 6], [7, 8]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (" \n\n", "empty"),
        ("user,demand\n", "no numbers"),
        ("250\n300", "3 users, but .* 2 by 1"),
        ("A,250\nB,300\nTotal,550", "3 users, but .* 2 by 1"),
        ("250\n-1\n75", "line 2: the demand of user 1 is '-1'"),
        ("5,6,7\n5,6,NaN", "line 2: sample 1: the demand of user 2 is 'NaN'"),
        ("5,1e999,7", "user 1 is '1e999'"),
        ("5,1+2i,7", "must be real"),
        ("5,6,7\n5,6", "line 2: column 3 has no value"),
        ('A,5\nB,6\n"C', "line 3: .*cut off"),
        ("5\n6\n7\n".encode("utf-16")[:-1], "cut off"),
        ("user,demand\nA,n/a\nB,6\nC,7", "line 2: column 2 holds 'n/a'"),
        ("user,demand\nA,\nB,6\nC,7", "line 2: column 2 has no value"),
        ("user,lat,demand\nA,48,\nB,47,\nC,46,", "column 3 has no value"),
        ("user,lat,demand\nA,48,$5\nB,47,$6\nC,46,$7", "column 3 holds '\\$5'"),
        ("user,demand\nA,250,5\nB,300,5\nC,75,5", "line 2: '5' .* no heading"),
        ("user,lat_deg\nA,48\nB,47\nC,46", "'lat_deg' does not hold demands"),
        ("user,a,b,c\nA,5,6,7\nB,5,6,7", "--demand-column"),
        ("1,250,300\n2,250,300", "column 1 counts the rows"),
        ("0,1,2\n250,300,75", "line 1: this row counts the columns"),
        ("demand (MB/s)\n5\n6\n7", "'MB/s' is not a decimal unit of bits"),
        ("demand (bit/s/Hz)\n5\n6\n7", "'bit/s/Hz' is not"),
        ("a (Gbps),b,c\n5,6,7", "only some headings"),
        ("site,traffic (bits)\nA,5\nB,6\nC,7", "a volume is not a rate"),
        ("site,usage_gb\nA,5\nB,6\nC,7", "a volume is not"),
        ("site,demand (Gbit/day)\nA,5\nB,6\nC,7", "in Gbit/day, and a volume"),
        ("Traffic in bytes\n\nsite,May\nA,5\nB,6\nC,7", "a volume is not"),
        ("site;demand\n;MB\nA;5\nB;6\nC;7", "a volume is not"),
        ("A,5,GB\nB,6,GB\nC,7,MB", "a volume is not"),
        ("traffic [GB],5,6,7", "a volume is not"),
        ("site,Rain rate (mm/h)\nA,5\nB,6\nC,7", "in mm/h, which is not a data rate"),
        ("site,Rain rate (mm/h),CIR (Mbps)\nA,5,x\nB,6,y\nC,7,z", "column 3 holds 'x'"),
        ("Site,Demand (Mbps)\nA,about 5\nB,6\nC,7", "line 2: column 2 holds 'about 5'"),
        ("Site,Demand\nA,unknown\nB,6\nC,7", "line 2: column 2 holds 'unknown'"),
        ("site,region,demand\nA,x,\nB,y,6\nC,z,7", "line 2: column 3 has no value"),
        ("Town,Mbps\nA,5 to 6\nB,6\nC,7", "line 2: column 2 holds '5 to 6'"),
        ("demand\n~5\n6\n7", "line 2: column 1 holds '~5'"),
        ("Gbps or Mbps\n5\n6\n7", "both given"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_faults_are_named(read, content, cause):
    with pytest.raises(InputError, match=f"d.csv: .*{cause}"):
        read(content)


def test_a_guessed_code_page_is_said_and_can_be_set(read):
    western = read(NAMED.encode("cp1252"))
    assert western.names == NAMES
    assert "--encoding" in western.warnings[0]
    polish = read(NAMED.replace("Zoë", "Łódź").encode("cp1250"), encoding="cp1250")
    assert (polish.names[0], polish.warnings) == ("Łódź", ())
    with pytest.raises(InputError, match="not a known encoding"):
        read(NAMED.encode("cp1252"), encoding="windows")


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("site,traffic,CIR (Mbps)\nA,1,5\nB,3,6\nC,9,7", "not 'traffic'; --demand-column"),
        ("site,traffic (Mbit)\nA,5\nB,6\nC,7", "'Mbit' was read as a rate"),
    ],
)
def test_a_reading_that_could_be_another_is_said(read, text, doubt):
    demands = read(text)
    assert demands.demand_mbps.tolist() == [5, 6, 7]
    assert doubt in demands.warnings[0]


def test_shuffled_users_are_pointed_out(read):
    assert "by position" in read("user,demand\n2,5\n3,6\n1,7").warnings[0]


def test_a_workbook_with_a_title_notes_and_numbers_as_text(tmp_path):
    rows = [["Plan"], [], [None, "user", "Gbps"], [None, "A", 1.125], [None, "B", "0,5"]]
    path = workbook(tmp_path / "d.xlsx", notes=[["Read me"]], plan=rows)
    demands = read_demands(path, 2)
    assert (demands.demand_mbps.tolist(), demands.names) == ([1125, 500], ("A", "B"))


def test_several_sheets_are_listed(tmp_path):
    path = workbook(tmp_path / "d.xlsx", May=[ONE], June=TWO)
    with pytest.raises(InputError, match="'May', 'June' all hold numbers; choose one with --sheet"):
        read_demands(path, 3)
    np.testing.assert_array_equal(read_demands(path, 3, sheet="June").demand_mbps, TWO)


def test_a_unit_in_a_cells_format_counts(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1.5, 2000])
    book.active["A1"].number_format = '0.0 "Gbps"'
    book.save(tmp_path / "d.xlsx")
    assert read_demands(tmp_path / "d.xlsx", 2).demand_mbps.tolist() == [1500, 2000]
    book.active["B1"].number_format = '0.0, "Gbps"'
    book.save(tmp_path / "d.xlsx")
    with pytest.raises(InputError, match="2000 shown as"):
        read_demands(tmp_path / "d.xlsx", 2)


@pytest.mark.parametrize("unit", ["GB", "GB/month", "users"])
def test_a_format_with_no_rates_unit_is_refused(tmp_path, unit):
    book = openpyxl.Workbook()
    book.active.append([1.5, 20])
    book.active["B1"].number_format = f'0" {unit}"'
    book.save(tmp_path / "d.xlsx")
    with pytest.raises(InputError, match=f"row 1: column 2 holds '20 {unit}'.*unit of data rate"):
        read_demands(tmp_path / "d.xlsx", 2)


def rewrite(path, *changes):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            for old, new in changes:
                text = re.sub(old, new, text)
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize("stored", ["<v/>", "<v>0</v>"], ids=["openpyxl", "XlsxWriter"])
def test_formulas_that_were_never_calculated_are_refused(tmp_path, stored):
    rows = [["site", "lines", "demand"], ["A", 15, "=B2*20"], ["B", 45, "=B3*20"]]
    path = rewrite(workbook(tmp_path / "d.xlsx", May=rows), ("<v ?/>|<v></v>", stored))
    with pytest.raises(InputError, match="row 2: column 3 holds a formula that was never"):
        read_demands(path, 2)
    assert read_demands(path, 2, column="lines").demand_mbps.tolist() == [15, 45]


def test_a_calculated_zero_is_a_demand(tmp_path):
    path = workbook(tmp_path / "d.xlsx", May=[["demand"], ["=2-2"], ["=2+2"]])
    rewrite(path, ("2-2</f><v ?(/>|></v>)", "2-2</f><v>0</v>"), ("<v ?/>|<v></v>", "<v>4</v>"))
    assert read_demands(path, 2).demand_mbps.tolist() == [0, 4]


def test_strict_open_xml(tmp_path):
    usual = r"schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/"
    path = workbook(tmp_path / "d.xlsx", May=[NAMES, ONE])
    rewrite(
        path, (usual, r"purl.oclc.org/ooxml/\1/"), ("<workbook ", '<workbook conformance="strict" ')
    )
    demands = read_demands(path, 3)
    assert (demands.demand_mbps.tolist(), demands.names) == (ONE, NAMES)


def test_a_cut_off_workbook_is_refused(tmp_path):
    path = workbook(tmp_path / "d.xlsx", May=[ONE])
    path.write_bytes(path.read_bytes()[:-50])
    with pytest.raises(InputError, match="cut off"):
        read_demands(path, 3)


def test_huge_files_are_refused_unread(tmp_path):
    with (tmp_path / "d.csv").open("wb") as file:
        file.truncate(2**29)
    with zipfile.ZipFile(tmp_path / "d.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "")
        archive.filelist[0].file_size = 2**29
    for name in ("d.csv", "d.xlsx"):
        with pytest.raises(InputError, match=r"512 MiB.* past the limit of 256 MiB"):
            read_demands(tmp_path / name, 3)


def test_too_many_cells_are_refused(read, monkeypatch):
    monkeypatch.setattr(sheet, "MAX_CELLS", 10)
    with pytest.raises(InputError, match="limit of 10 cells"):
        read("5,6,7\n" * 4)
