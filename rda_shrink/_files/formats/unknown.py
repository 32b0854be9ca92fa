"""Formats that are not read, with their names and a way to convert each."""

import re

NOT_A_TABLE = (
    "This is not a table that can be read. Save it as CSV, TSV, xlsx or Parquet, or as another of "
    "the formats that --help lists."
)
_EXPORT = "Export a table as CSV from the program that wrote it."
_RAW = "Turn it into a table of features first, with {}."
# How each starts. A ZIP file names its first member at byte 30.
_FORMATS = (
    (
        rb"\x80[\x02-\x05]",
        "a Python pickle, which is never opened, since that could run code",
        "Save a table as CSV, or a model with: rda-shrink fit TRAIN --output MODEL",
    ),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "Unpack it with: zstd -d"),
    (
        rb"7z\xbc\xaf|Rar!\x1a|.{257}ustar(\x00|  \x00)",
        "an archive",
        "Unpack it, and give one table.",
    ),
    (rb"%PDF-|\x89PNG|\xff\xd8\xff|II\*\x00", "a PDF file or a picture", _EXPORT),
    (rb"\x93NUMPY", "one NumPy array (npy)", "Save it with numpy.savez(FILE, X=X, y=y)."),
    (rb"(ARROW1|FEA1)\x00", "an Arrow or Feather file", "Save it as Parquet or CSV."),
    (rb"SQLite format 3", "an SQLite database", "Export a table with: sqlite3 -header -csv"),
    (rb"CDF[\x01\x02\x05]", "a netCDF file", _EXPORT),
    (rb"FCS\d\.\d {4}", "a flow cytometry file (FCS)", _EXPORT),
    (rb"MATLAB 7\.3", "a MATLAB file of version 7.3, which is HDF5", "Save it with -v7."),
    (rb"(RDA[23]\r?\n)?A\r?\n[23]\r?\n\d{6}", "an R file in ASCII", "Save it with ascii = FALSE."),
    (rb"PK.{28}mimetype.{0,40}opendocument", "an OpenDocument file", "Save it as xlsx or CSV."),
    (
        rb"PK.{28}[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}/",
        "a QIIME 2 artifact",
        "Unpack it with qiime tools export, and convert its table with: biom convert --to-tsv",
    ),
    (
        rb"#METABOLOMICS WORKBENCH",
        "a Metabolomics Workbench file (mwTab)",
        "Save the lines between its DATA_START and DATA_END as a file, and read that with "
        "--transpose --label Factors.",
    ),
    (
        rb"(\s*[#%][^\n]*\n)*\s*@problem[Nn]ame",
        "a time series file of sktime or aeon (ts)",
        "Load it with their reader, and save a row for each series as CSV.",
    ),
    (
        rb"(\^DATABASE[^^]*)?\^(SERIES|SAMPLE|PLATFORM) *=",
        "a GEO SOFT file of a series, a sample or a platform",
        "Download the series matrix file instead.",
    ),
    (
        rb"MTD\tmzTab-version",
        "an mzTab file",
        "Save the lines of its table of abundances as a file.",
    ),
    (
        rb"%%MatrixMarket",
        "a Matrix Market file",
        "Load it with scipy.io.mmread, and save it as npz.",
    ),
    (rb"#numeric\s", "a continuous CLS file, which holds no classes", "Give a categorical one."),
    (rb"##fileformat=VCF", "a VCF file", _RAW.format("plink --recode A")),
    (
        rb"##TITLE ?=",
        "a JCAMP-DX spectrum",
        "Put the spectra in one CSV file, with a row for each.",
    ),
    (rb"[>@]\S[^\n]*\n[A-Za-z]{20,}\s", "a file of sequences", _RAW.format("QIIME 2 or Salmon")),
    (rb"\s*<\?xml[^>]*>\s*<(indexed)?mz(X?ML)", "raw mass spectra", _RAW.format("MZmine or XCMS")),
    (rb"(?i:\s*<(\?xml|!doctype|html))", "an XML file or a web page", _EXPORT),
    (
        rb"\s*(\[\s*)?(\{\s*\"|\[\s*\[)",
        "a JSON file",
        "Save it as CSV with pandas.read_json, or if it is BIOM with: biom convert --to-tsv",
    ),
)


def require_known(data: bytes) -> None:
    """Refuse a file that starts as one of these does."""
    for start, what, remedy in _FORMATS:
        if re.match(start, data[:10_000], re.DOTALL):
            raise ValueError(f"This is {what}. {remedy}")
