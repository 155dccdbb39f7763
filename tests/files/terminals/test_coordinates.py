"""Positions in other languages and notations. Unless it says so, each is 0.5°S 61.25°W."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from beamshare.errors import InputError
from beamshare.files.terminals import lists_terminals


def assert_at(found, lat_deg=-0.5, lon_deg=-61.25):
    assert_allclose([found.lat_deg[0], found.lon_deg[0]], [lat_deg, lon_deg], 1e-12)
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Latitud Sur;Longitud Oeste", "0,5;61,25"),
        ("Latitude Sul;Longitude (Oeste)", "0,5;61,25"),
        ("latitude_sud;longitude_ouest", "0,5;61,25"),
        ("Latitudine Sud;Longitudine (°O)", "0,5;61,25"),
        ("Südliche Breite;Westliche Länge", "0,5;61,25"),
        ("Zuiderbreedte;Westerlengte", "0,5;61,25"),
        ("Широта (ю.ш.);Долгота (з.д.)", "0,5;61,25"),
        ("南纬;西经", "0.5;61.25"),
        ("Lat (ºS);Lon (ºW)", "0,5;61,25"),
        ("lat_s;lon_w", "0,5;61,25"),
        ("Ship's latitude;Ship's longitude", "-0,5;-61,25"),
        ("Latitud;Longitud", "0,5 S;61,25 O"),
        ("Lat;Lon", "0,5 Sur;61,25 Oeste"),
        ("Lat;Lon (E/O)", "0,5 S;O 61,25"),
        ("Lat;Longitude (west)", "0,5 S;61,25 O"),
        ("Lintang;Bujur", "0°30' LS;61°15' BB"),
        ("Lat;N/S;Lon;E/O", "0,5;S;61,25;O"),
        ("Latitud;Hemisferio;Longitud;Hemisferio", "0,5;Sur;61,25;Oeste"),
        ("lat_deg;lat_min;lon_deg;lon_min", "0;-30;-61;15"),
        ("lat_deg;lat_min;lon_deg;lon_min", "-0;30;-61;-15"),
        ("Latitud;minutos;segundos;Longitud;minutos", "0;-30;0;-61;15"),
        ("lat;lon", "0°-30';-61°-15'"),
        ("lat;lon", "0-30-00 S;61 - 15 - 00 W"),
        ("lat;lon", "00°-30'S;61°-15'W"),
        ("Latitud (grados);Latitud (minutos);Lon", "0;-30;-61,25"),
        ("Breite (m);Länge (m);Lat;Lon", "30;200;-0,5;-61 15"),
        ("lat;lon", "003000S;0611500W"),
        ("lat;lon", "S003000,0;W611500,0"),
        ("lat;lon", "0030S;06115W"),
        ("lat;lon", "3000 S;611500 W"),
        ("lat;N/S;lon;E/W", "0030.000;S;06115.000;W"),
        ("lat (DDMMSS);lon (DDDMMSS)", "-3000;-611500"),
        ("lat_ddmm;lon_ddmm", "-30.0;-6115.0"),
        ("Lat (DMS);Lon (DMS)", "-003000;-0611500"),
        ("Lat (DMS);Lon (DMS)", "-0 30 00;-61 15 00"),
        ("Coordinates", "-0.5, -61.25"),
        ("Coordenadas", "-0,5 -61,25"),
        ("GPS position", "(-0.5,-61.25)"),
        ("Location", "0°30'00\"S 61°15'00\"W"),
        ("Position", "W 61 15 S 0 30"),
        ("Position", "61.25° W / 0.5° S"),
        ("Coordinates", "0030S 06115W"),
        ("Coordinates", "-00.5-061.25/"),
        ("Coordinates (S, W)", "0.5, 61.25"),
        ("Lon/Lat", "-61.25, -0.5"),
        ("lonlat", "[-61.25, -0.5]"),
        ("Position (x, y)", "-61.25 -0.5"),
        ("WKT", "POINT (-61.25 -0.5)"),
        ("the_geom", '"SRID=4326;Point Z(-61.25 -0.5 12)"'),
        ("geometry", "MULTIPOINT ((-61.25 -0.5))"),
        ("lat;lon;Location", "-0.5;-61.25;Room 4, floor 2"),
        ("avg_lat_ms;lon;y", "20;-61.25;-0.5"),
        ("Lat (ms);Site latitude N;lon", "20;-0.5;-61.25"),
        ("min_lat_ms;lat (s);latMs;Latitude;lon", "20;1;20;-0.5;-61.25"),
    ],
)
def test_every_notation_gives_the_same_place(read, tmp_path, headings, cells):
    assert_at(read(f"Site;{headings};Demand\nA;{cells};5"))
    if "avg" not in headings:
        assert lists_terminals(tmp_path / "t.csv")
    assert_at(read(f"Site;{headings}\nA;{cells}", demand_mbps=5))


@pytest.mark.parametrize(
    "text",
    [
        "Breite,Länge,Mbps\n48.5 N,11.25 O,5",
        "Lat,Lon,Mbps\n48.5 N,11.25 O,5\n48 N,3 W,5",
        "Lat,Lon (O/W),Mbps\n48.5,11.25,5",
        "Nördliche Breite,Östliche Länge,Mbps\n48.5,11.25,5",
        "Latitude (d m s),Longitude (d m s),Mbps\n48 30 00,11 15 00,5",
        "Ship's latitude (WGS84),GPS longitude (decimal degrees),Mbps\n48.5,11.25,5",
        "Latitude sur site,Longitude (west is negative),Mbps\n48.5,11.25,5",
        *(
            f"{start} lat,{start} lon,Mbps\n48.5,11.25,5"
            for start in ("start", "Earth station", "LS", "s", "West gate")
        ),
        "Latitude (NS),Longitude (EW),Mbps\n48.5,11.25,5",
        "Latitude (GDA2020),Longitude (GDA2020),Mbps\n48.5,11.25,5",
        "Lat_US,Lon_US,Mbps\n48.5,11.25,5",
        "lat,lon,Direction,Mbps\n48.5,11.25,W,5\n47,9,NE,5",
        "lat,Region,lon,Mbps\n48.5,North,11.25,5\n47,South,9,5",
        "lat,Sales zone,lon,Mbps\n48.5,S,11.25,5",
        "Latitude(s),Longitude(s),Mbps\n48.5,11.25,5",
        "Latitude(s),Longitude,Mbps\n48.5,11.25,5\n-3,9,5",
        "Sites in South America\nlat,lon,Mbps\n48.5,11.25,5",
    ],
)
def test_north_and_east_stay(read, text):
    assert_at(read(text), 48.5, 11.25)


def test_the_sides_of_headings_outlast_columns_and_notes(read):
    text = "Place,Lat (°S),Lon (°W),Mbps,,\nA,0.5,61.25,5,,seen in May\nB,1,62,5,,2024\nC,2,63,5"
    assert_at(read(text))
    assert_at(read(text, columns="name,lat_deg,lon_deg,demand,skip,skip"))
    assert_at(read("Place,Lat,Lon,Demand\n,°S,°W,Mbps\nA,0.5,61.25,5"))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Enlem (Güney),lon,Mbps\n5,61,5", "read as north, since 'güney' is not understood"),
        ("start lat (J),start lon,Mbps\n5,61,5", "since 'j' is not"),
        ("lat (N; unsigned),lon (unsigned),Mbps\n5,61,5", "east, since 'unsigned'"),
        ("lat,Longitude zachodnia,Mbps\n5,61,5", "'longitude \\(west\\)'"),
        ("Latitudes are south\nlat,lon,Mbps\n5,61,5", "'Latitudes are south'"),
        ("lat,Richtung,lon,Mbps\n5,S,61,5", "'Richtung'"),
        ("lat,Hemisphere,lon,Mbps\n5,G,61,5", "'Hemisphere'"),
        ("Latitud Sur,lon,Mbps\n-5,61,5", "the signs were taken"),
    ],
)
def test_a_word_that_may_be_a_side_is_a_question(read, text, doubt):
    (warning,) = read(text).warnings
    assert re.search(doubt, warning)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lat,lon,Mbps\n5 S,61 O,5", "line 2: .*west, as O is in Spanish.*write W or E"),
        ("lat,lon (°O),Mbps\n5,61,5", "'lon \\(°O\\)' may be west"),
        ("lat,min,lon,Mbps\n5,-30,61,5", "put the sign first"),
        ("lat,lon,Mbps\n003000,0611500,5", "run together, put DDMMSS"),
        ("lat,lon,Mbps\n007500S,0611500W,5", "run to 60"),
        ("lat,lon,Mbps\n4.5S,61.4W,5\n4.5S,6148W,5", "line 3: .*not a longitude"),
        ("avg_lat_ms,lon,Mbps\n20,61,5", "'avg_lat_ms' is in ms"),
        ('Position,Mbps\n"[11.5, 48.1]",5', "either coordinate first"),
        ('Position,Mbps\n"11.5,48.1,0",5', "is not a latitude and a longitude"),
        ('WKT,Mbps\n"POLYGON ((0 0, 1 1, 1 0, 0 0))",5', "is not one point"),
        ('WKT,Mbps\n"MULTIPOINT ((10 40), (40 30))",5', "is not one point"),
        ("WKT,Mbps\nPOINT (691000 5334000),5", "in metres"),
    ],
)
def test_what_is_not_settled_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("columns", [None, "lat=1"])
@pytest.mark.parametrize("lon", ["Longitude", "Longitude(e)"])
def test_a_lone_small_s_is_south_with_a_warning(read, lon, columns):
    found = read(f"Latitude(s),{lon},Mbps\n5,61,5", columns=columns)
    (warning,) = found.warnings
    assert found.lat_deg == [-5]
    assert "'Latitude(s)' was read as south" in warning


def test_one_cell_with_no_position(read):
    found = read('WKT,Mbps\nPOINT (11 48),1\nPOINT EMPTY,2\n,3\n"NA, NA",4')
    assert_allclose(found.lat_deg, [48, np.nan, np.nan, np.nan])


def test_channels_with_their_users_positions_stay_channels(tmp_path):
    (tmp_path / "h.csv").write_text('Position,beam1,beam2\n"48, 11",1.5,2\n"47, 9",3,4.5')
    assert not lists_terminals(tmp_path / "h.csv")
