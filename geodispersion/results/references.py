"""The works that reports cite."""

BENJAMINI_HOCHBERG = (
    "Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing. Journal of the Royal Statistical Society B 57, 289–300."
)
CLARK_EVANS = (
    "Clark, P. J. and Evans, F. C. (1954). Distance to nearest neighbor as a measure of spatial "
    "relationships in populations. Ecology 35, 445–453."
)
DONNELLY = (
    "Donnelly, K. (1978). Simulations to determine the variance and edge-effect of total nearest "
    "neighbour distance. In Hodder, I. (ed.), Simulation Studies in Archaeology, 91–95. "
    "Cambridge University Press."
)
HOPKINS_SKELLAM = (
    "Hopkins, B. and Skellam, J. G. (1954). A new method for determining the type of distribution "
    "of plant individuals. Annals of Botany 18, 213–227."
)
MORISITA_1959 = (
    "Morisita, M. (1959). Measuring of the dispersion of individuals and analysis of the "
    "distributional patterns. Memoirs of the Faculty of Science, Kyushu University E 2, 215–235."
)
PFEIFER = (
    "Pfeifer, D., Ortleb, H., Schleier-Langer, U. and Bäumer, H.-P. (1996). The "
    "“index-of-dispersion” test revisited. In Gaul, W. and Pfeifer, D. (eds), From Data to "
    "Knowledge. Springer."
)
SKELLAM = (
    "Skellam, J. G. (1952). Studies in statistical ecology. I. Spatial pattern. Biometrika 39, "
    "346–362."
)
