# The 914 provinces of Hasterok et al. (2022), with Archean basement and oceanic plateaus.
# The datasets are downloaded on first use; `crustmag data` lists them.
geology: { path: hasterok-provinces, name: prov_name }
basement: { path: hasterok-archean, name: prov_name }
plateaus: { path: large-igneous-provinces, name: [NAME, DESCR] }
provinces: { path: hasterok-table, optional: true }
basement_provinces: { path: hasterok-basement-table, optional: true }
thickness_models: [crust1, crust2]
