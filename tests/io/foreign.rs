//! Formats that are known, but not read.

use crate::containers::zip;
use crate::samples::*;

#[test]
fn each_is_named_with_a_way_to_convert_it() {
    let harwell = "title\n 3 1 1 1\nRUA  2 2 1 0\n(3I2) (1I2) (1E9.2)\n";
    let cases: [(&[u8], &str, &str); 16] = [
        (b"<?xml version='1.0'?>\n<gexf version='1.2'>", "GEXF", "read_gexf"),
        (b"// made by hand\nstrict digraph \"a b\" {\na -> b\n}", "DOT", "gv2gml"),
        (b"graph {\na -- b\n}", "DOT", "gv2gml"),
        (b"{\n \"nodes\": [{\"id\": 0},\n", "JSON", "node_link_graph"),
        (b"[[0, 1],\n[1, 0]]", "JSON", "read_json"),
        (b"{\"a\":1,\"b\":2}\n{\"a\":2,\"b\":3}\n", "JSON", "read_json"),
        (b"PAR1\x15\x04\x15", "Parquet", "read_parquet"),
        (b"\x89HDF\r\n\x1a\n\0", "HDF5", "h5py"),
        (b"MATLAB 7.3 MAT-file, Platform", "HDF5", "-v7"),
        (b"\x80\x04\x95\x10\0\0", "pickle", "CSV"),
        (&gzip(b"X\n\0\0\0\x03\0\x04"), ".rds", "write.csv"),
        (&zip(&[("content.xml", "<a/>")]), "OpenDocument", ".xlsx"),
        (b"DL n=3\nformat = edgelist1\ndata:\n1 2\n", "UCINET", "GraphML"),
        (harwell.as_bytes(), "Harwell-Boeing", "hb_read"),
        (b"1 3:0.5 7:1\n0 2:1 4:2\n", "LIBSVM", "save_npz"),
        (
            b"#-c\n# GMT Mon Jan  1 00:00:00 2024\n# \n0 1 2\n1 2 3\n",
            "adjacency list",
            "read_adjlist",
        ),
    ];
    for (content, name, remedy) in cases {
        let error = refusal(content);
        assert_says(error.cause(), &[name]);
        assert_says(error.remedy().unwrap(), &[remedy]);
        let as_points = nearflow::io::read_points(Folder::new().file("p", content), &[]);
        assert_says(as_points.unwrap_err(), &[name]);
    }
}

#[test]
fn an_edge_list_that_resembles_one_is_read() {
    assert_eq!(edges("graph theory {'weight': 2}\n"), "graph-theory:2");
    assert_eq!(edges("[a],[b]\n[b],[c]\n"), "[a]-[b]:1 [b]-[c]:1");
    assert_eq!(edges("PAR1 PAR2\n"), "PAR1-PAR2:1");
}
