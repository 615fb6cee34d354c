"""What columns and values are usually called. Each name is as ``columns.bare_name`` gives it."""

FREQUENCIES = (
    *("frequency", "freq", "frequencies", "fréquence", "frequence", "frecuencia", "frequência"),
    *("frequenza", "häufigkeit", "haeufigkeit"),
)
SPECIES = (
    *("species", "spp", "sp", "taxon", "scientificname", "espèce", "espece", "especie", "espécie"),
    *("specie", "art", "soort"),
)
GIRTHS = (
    *("girth", "gbh", "cbh", "circumference", "circ", "umfang", "circonférence", "circonference"),
    *("circunferencia", "circunferência", "circonferenza", "perímetro", "perimetro", "omtrek"),
)
PRESENT = frozenset(
    {"y", "yes", "t", "true", "p", "present", "presence", "detected", "+", "j", "ja", "o", "oui"}
    | {"s", "si", "sí", "sì", "sim", "présent", "presente", "да", "是", "有"}
)
ABSENT = frozenset(
    {"n", "no", "f", "false", "a", "absent", "absence", "notdetected", "nondetection", "nein"}
    | {"undetected", "notpresent", "notfound", "non", "nee", "nej", "não", "ausente", "assente"}
    | {"abwesend", "нет", "否", "無", "无"}
)
