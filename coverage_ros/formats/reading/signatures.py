"""Tell binary formats by their first bytes, and name the formats that are not read."""

import re

from coverage_ros.errors import InputError

SHAPEFILE, GEOPACKAGE, OSM_PBF = "a shapefile", "a GeoPackage", "OSM PBF"
WORKBOOK, TIFF, PICTURE = "an Excel workbook", "a TIFF", "a picture"

_BINARY = {
    SHAPEFILE: rb"\x00\x00\x27\x0a",
    GEOPACKAGE: rb"SQLite format 3\x00.{52}GP(KG|10|11)",
    OSM_PBF: rb".{6}OSMHeader",
    TIFF: rb"II[*+]\x00|MM\x00[*+]",
    PICTURE: rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM.{4}\x00{4}|P[1-6]\s+(#|\d+\s+\d+\s)",
}

_VECTOR = "convert it with `ogr2ogr out.gpkg FILE`, or export it from QGIS as a GeoPackage"
_EXPORT = "have the program that made it save GeoJSON or a GeoPackage"
_RASTER = "convert it with `gdal_translate FILE out.tif`"
_DRAWING = "export a picture of the floor as PNG, and give it as `map` with its `resolution`"
_SLAM = "load it in the program that made it, and save a map with `map_saver_cli`"
_SHEET = "save it as .xlsx or CSV"
_UNREAD = (  # the first that matches names a file
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
    (rb"(999\r?\n[^\n]*\n *)*0\s+SECTION\s|AutoCAD Binary DXF", "a DXF drawing", _DRAWING),
    (rb"AC10\d\d", "a DWG drawing", _DRAWING),
    (rb"ISO-10303-21", "an IFC or STEP model", _DRAWING),
    (rb"%PDF", "a PDF", _DRAWING),
    (rb"(<[?!].*)?<svg[\s>]", "an SVG drawing", _DRAWING),
    (rb"(?i:<!doctype html|<html)", "a web page", "download the data itself, not its page"),
    (rb"(<[?!].*)?<OGRVRT", "a GDAL virtual layer", _VECTOR),
    (rb"(<[?!].*)?<VRTDataset", "a GDAL virtual raster", _RASTER),
    (rb"(<[?!].*)?<OpenDRIVE", "OpenDRIVE", _EXPORT),
    (rb"<.*opengis\.net/gml.*(?i:member|FeatureCollection)", "GML", _VECTOR),
    (rb"<.*FeatureCollection.*opengis\.net/gml", "GML", _VECTOR),
    (rb"<.*opengis\.net/gml", "GML without feature members", _EXPORT),  # GDAL finds no layer
    (rb'\{.*"type"\s*:\s*"Topology"', "TopoJSON", _VECTOR),
    (rb'\{.*"esriGeometry', "Esri JSON", _VECTOR),
    (rb"fgb\x03", "FlatGeobuf", _VECTOR),
    (rb"PAR1", "Parquet", _EXPORT),
    (rb"(?i:version\s+\d+\s+charset|!table)", "a MapInfo file", _VECTOR),
    (_BINARY[GEOPACKAGE], "a GeoPackage in the place of a raster", _RASTER),
    (rb"SQLite format 3", "an SQLite database, but not a GeoPackage", _VECTOR),
    (rb"[^\n]*\n!?\w+\s*\n(\s+[-\d.E+]+){4}.*\nEND", "an Osmosis polygon", "save it as GeoJSON"),
    (rb"\xff\xe0\x04o5", "OSM o5m", "convert it with `osmium cat FILE -o out.osm.pbf`"),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "NetCDF or HDF", _RASTER),
    (rb"\x00{3}\x0cjP  ", "JPEG 2000", _RASTER),
    (rb"EHFA_HEADER", "an ERDAS image", _RASTER),
    (rb"GRIB.{3}[\x01\x02]", "GRIB", _RASTER),
    (rb"RIFF.{4}WEBP", "a WebP picture", "save it as PNG"),
    (rb"# \.PCD|ply\s+format|LASF", "a point cloud", "project it to a Nav2 map first"),
    (rb"# Octomap", "an OctoMap", "save its `projected_map` with `map_saver_cli`"),
    (rb"\xdb\x01\xf5\x5b\x7b\x1f\x1d\x7b", "a Cartographer state", _SLAM),
    (rb"\x16\x00{7}serialization::archive", "a slam_toolbox pose graph", _SLAM),
    (rb"\x89MCAP|#ROSBAG", "a bag", "give it to `coverage-ros report`"),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook", _SHEET),
    (rb"PK\x03\x04.{26}mimetype.*opendocument", "an OpenDocument file", _SHEET),
    (rb"[\x03\x83].[\x01-\x0c][\x01-\x1f].{3}\x00", "a dBASE table", "name the .shp beside it"),
    (rb"(PROJ|GEOG)(CS|CRS)\[", "a coordinate system", "name the .shp or raster beside it"),
    (rb"7z\xbc\xaf|Rar!|\xfd7zXZ|\x28\xb5\x2f\xfd|.{257}ustar", "an archive", "unpack it"),
)


def binary_format(data: bytes) -> str:
    """Which of the binary formats that are read `data` is in; nothing if it is in none."""
    return next((name for name, start in _BINARY.items() if re.match(start, data, re.DOTALL)), "")


def refuse_unread(data: bytes) -> None:
    """Raise `InputError`, with a way to convert it, if `data` is in a format that is not read."""
    head = data[:2000].removeprefix(b"\xef\xbb\xbf").lstrip()
    for start, name, cure in _UNREAD:
        if re.match(start, head, re.DOTALL):
            raise InputError(f"this is {name}, which is not read; {cure}")
