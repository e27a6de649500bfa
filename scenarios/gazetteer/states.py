"""The states and provinces of North America, by their ISO 3166-2 codes, as in "US-TX"."""

_UNITED_STATES = (
    "AL Alabama,AK Alaska,AZ Arizona,AR Arkansas,CA California,CO Colorado,CT Connecticut,"
    "DE Delaware,DC District of Columbia,FL Florida,GA Georgia,HI Hawaii,ID Idaho,IL Illinois,"
    "IN Indiana,IA Iowa,KS Kansas,KY Kentucky,LA Louisiana,ME Maine,MD Maryland,MA Massachusetts,"
    "MI Michigan,MN Minnesota,MS Mississippi,MO Missouri,MT Montana,NE Nebraska,NV Nevada,"
    "NH New Hampshire,NJ New Jersey,NM New Mexico,NY New York,NC North Carolina,ND North Dakota,"
    "OH Ohio,OK Oklahoma,OR Oregon,PA Pennsylvania,PR Puerto Rico,RI Rhode Island,"
    "SC South Carolina,SD South Dakota,TN Tennessee,TX Texas,UT Utah,VT Vermont,VA Virginia,"
    "WA Washington,WV West Virginia,WI Wisconsin,WY Wyoming"
)
# Canada's and Mexico's are in the order of GeoNames' numbers, in which Canada has no sixth.
_CANADA = (
    "AB Alberta,BC British Columbia,MB Manitoba,NB New Brunswick,"
    "NL Newfoundland and Labrador/Newfoundland/NF,NS Nova Scotia,ON Ontario/Ont,"
    "PE Prince Edward Island/PEI,QC Quebec/PQ/Que,SK Saskatchewan,YT Yukon,"
    "NT Northwest Territories,NU Nunavut"
)
_MEXICO = (
    "AGU Aguascalientes/AG/Ags,BCN Baja California/BC/BJ/BN,BCS Baja California Sur/BS,"
    "CAM Campeche/CM/CP/Camp,CHP Chiapas/CS/Chis,CHH Chihuahua/CH/CI/Chih,"
    "COA Coahuila/CO/CU/Coah,COL Colima/CL,CMX Ciudad de México/DF/CDMX/Distrito Federal,"
    "DUR Durango/DG/Dgo,GUA Guanajuato/GT/GJ/Gto,GRO Guerrero/GR,HID Hidalgo/HG/Hgo,"
    "JAL Jalisco/JA,MEX Estado de México/EM/Edomex/Edo Mex,MIC Michoacán/MI/MH/Mich,"
    "MOR Morelos/MO/MR,NAY Nayarit/NA,NLE Nuevo León/NL,OAX Oaxaca/OA,PUE Puebla/PU,"
    "QUE Querétaro/QT/QA/Qro,ROO Quintana Roo/QR/Q Roo,SLP San Luis Potosí/SL,SIN Sinaloa/SI,"
    "SON Sonora/SO,TAB Tabasco/TB,TAM Tamaulipas/TM/Tamps,TLA Tlaxcala/TL/Tlax,"
    "VER Veracruz/VE/VL,YUC Yucatán/YU,ZAC Zacatecas/ZA"
)

STATES = {
    f"{country}-{code}": (*names.split("/"), code)
    for country, text in (("US", _UNITED_STATES), ("CA", _CANADA), ("MX", _MEXICO))
    for code, names in (entry.split(" ", 1) for entry in text.split(","))
}
"""The ways to write each, its full name first."""
