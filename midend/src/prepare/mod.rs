//! Transformations of whole modules and of flow graphs, made before the VSDG is built.
