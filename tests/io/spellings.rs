//! Complex numbers, percentages and MATLAB's brackets.

use nalgebra::{Complex, DMatrix, dmatrix};
use nearflow::io::*;

use crate::samples::*;

fn read(text: impl AsRef<[u8]>) -> Result<DMatrix<Complex<f64>>, Error> {
    Ok(read_sparse_matrix(Folder::new().file("matrix", text))?.value().into())
}

fn real(matrix: DMatrix<f64>) -> Result<DMatrix<Complex<f64>>, Error> {
    Ok(matrix.map(Complex::from))
}

#[test]
fn complex_numbers_are_read_as_each_program_spells_them() {
    let z = Complex::new;
    let expected = Ok(dmatrix![z(0.0, 2.0), z(0.0, -1.0); z(1.5, -1e-5), z(3.0, 0.0)]);
    for text in [
        "0+2i,-0-1i\n1.5-1e-05i,3+0i\n",
        "Z =\n\n  0 + 2i   0 - 1i\n  1.5 - 0.00001i   3 + 0i\n",
        " (0,2) (0,-1)\n (1.5,-1e-05) (3,0)\n",
        " (0.0e+00+2.0e+00j)  (0.0e+00+-1.0e+00j)\n (1.5e+00-1.0e-05j)  (3.0e+00+0.0e+00j)\n",
        ",0,1\n0,2j,-1j\n1,(1.5-1e-05j),(3+0j)\n",
        "a,b\n2j,-1j\nnp.complex128(1.5-1e-05j),3\n",
        "2i;-i\n1,5-1E-05i;3\n",
        ",i,j\ni,2i,-i\nj,1.5-1e-5i,3\n",
        "[2i -1i; 1.5 - 1e-5i, 3]",
        "[[0. +2.j 0. -1.j]\n [1.5-1.e-05j 3. +0.j]]",
    ] {
        assert_eq!(read(text), expected, "{text}");
    }
    assert_eq!(
        read("0,-i\ni,0\n"),
        Ok(dmatrix![z(0.0, 0.0), z(0.0, -1.0); z(0.0, 1.0), z(0.0, 0.0)])
    );
}

#[test]
fn labels_that_look_like_numbers_stay_labels() {
    for text in [
        "i,j\n1,2\n3,4\n",
        ",1h,1i\n1h,1,2\n1i,3,4\n",
        ",\"(0,1)\",\"(1,1)\"\n\"(0,1)\",1,2\n\"(1,1)\",3,4\n",
        "\n,2i,3i\n2i,1,2\n3i,3,4\n",
        "25%,75%\n1,2\n3,4\n",
    ] {
        assert_eq!(read(text), real(dmatrix![1.0, 2.0; 3.0, 4.0]), "{text}");
    }
    assert_eq!(edges("2i 3j\n3j (0,1)\n"), "2i-3j:1 3j-(0,1):1");
}

#[test]
fn points_and_graphs_take_percentages_and_refuse_complex_numbers() {
    let points = |text| read_points(Folder::new().file("p", text), &[]);
    let shares = points("x,y\n7%,1\n12.5 %,2\n").unwrap();
    assert_eq!(shares.value().coordinates(), &dmatrix![0.07, 1.0; 0.125, 2.0]);
    assert_says(shares.notes().join(""), &["100% as 1", "2 cells"]);
    assert_eq!(edges("a,b,50%\nb,c,7%\n"), "a-b:0.5 b-c:0.07");
    assert!(points("x,y\n1+2i,1\n3-1i,2\n").is_err());
    assert_says(refusal(",a,b\na,0,1+2i\nb,1+2i,0\n"), &["line 2", "complex"]);
}

#[test]
fn matlab_code_is_read_if_it_has_only_plain_numbers() {
    let expected = real(dmatrix![1.0, -2.0; 3.5, 4.0]);
    for text in [
        "[1 -2; 3.5 4]",
        "[1,-2\n3.5,4];",
        "% a remark\nclear all\nn = 2; A = [ ...\n 1 -2 % a row\n 3.5 ...\n 4;\n];\n",
        "A =\n[[1 -2]; [3.5 4]]",
        "[1 3.5; -2 4]'",
        "1 -2; 3.5 4",
        "1, -2;\n3.5, 4;\n",
        "range = [0, 1]\n1,-2\n3.5,4\n",
    ] {
        assert_eq!(read(text), expected, "{text}");
    }
    for content in savings("A = [1 -2\n3.5 4];\n") {
        assert_eq!(read(content), expected);
    }
    for (text, cause) in [
        ("[1 2; 3]", "1 number"),
        ("[1 2; 3 4", "never closed"),
        ("[1 - 2; 3 4]", "\"-\" is not a number"),
        ("[1/2 2; 3 4]", "\"1/2\""),
        ("A = 2*[1 2; 3 4]", "plain numbers"),
        ("[1 2; 3 4]*2", "plain numbers"),
        ("[[1 2] [3 4]]", "blocks"),
        ("[[1 2 ... 9]\n [3 4 ... 9]]", "left out"),
        ("[50% 2; 3 4]", "comment"),
    ] {
        assert_says(read(text).unwrap_err(), &[cause]);
    }
    assert_eq!(edges("W = [0 2; 2 0];"), "1-2:2");
    assert_eq!(edges("[1],[2]\n[2],[3]\n"), "[1]-[2]:1 [2]-[3]:1");
}
