//! Fields: their summary, their files for NumPy, and their images.

use std::collections::BTreeMap;
use std::fs;
use std::io::{Cursor, Read};

use base64::Engine;

use crate::{Folder, assert_close, numbers};

/// Each site of `u` moves from 100i + j at the speed 1, and each of `w` by the noise alone.
const FIELDS: &str = "sde Fields {
    calculus: ito;
    state u[i in 1..=8, j in -2..3] = 100*i + j, clock = 0, w[i in 0..40] = i;
    for i in 1..=8 { for j in -2..3 { du[i, j] = dt; } }
    dclock = dt;
    for i in 0..40 { dw[i] = dW[i + 1]; }
    output last = w[39];
}";

fn line(equation: &str) -> String {
    format!(
        "sde Line {{ calculus: ito; state u[i in 0..40] = i; for i in 0..40 {{ {equation} }} }}"
    )
}

/// `u` at a time.
fn moved(t: f64) -> impl Iterator<Item = f64> {
    (1..=8).flat_map(move |i| (-2..3).map(move |j| f64::from(100 * i + j) + t))
}

/// The shape and the numbers in a `.npy` file.
pub fn npy(bytes: &[u8]) -> (Vec<usize>, Vec<f64>) {
    assert_eq!(&bytes[..8], b"\x93NUMPY\x01\x00");
    let (head, data) = bytes.split_at(10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
    let text = str::from_utf8(&head[10..]).unwrap();
    assert!(head.len() % 64 == 0 && text.ends_with('\n'), "{text}");
    let shape = text.strip_prefix("{'descr': '<f8', 'fortran_order': False, 'shape': (").unwrap();
    let shape = shape.split_once(')').unwrap().0.split_terminator(", ");
    let shape = Vec::from_iter(shape.map(|len| len.parse().unwrap()));
    assert_eq!(data.len(), 8 * shape.iter().product::<usize>());
    (shape, data.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect())
}

pub fn npz(folder: &Folder, name: &str) -> BTreeMap<String, (Vec<usize>, Vec<f64>)> {
    let mut zip = zip::ZipArchive::new(fs::File::open(folder.0.join(name)).unwrap()).unwrap();
    let count = zip.len();
    let entry = |i| {
        let (mut entry, mut bytes) = (zip.by_index(i).unwrap(), Vec::new());
        entry.read_to_end(&mut bytes).unwrap();
        (entry.name().strip_suffix(".npy").unwrap().to_owned(), npy(&bytes))
    };
    (0..count).map(entry).collect()
}

/// The rows of shades of each image in a plot, from the top down.
fn images(svg: &str) -> Vec<Vec<Vec<u8>>> {
    let image = |rest: &str| {
        let text = rest.split_once('"').unwrap().0;
        let bytes = base64::engine::general_purpose::STANDARD.decode(text).unwrap();
        let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
        let mut shades = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut shades).unwrap().width as usize;
        shades.chunks(width).map(<[u8]>::to_vec).collect()
    };
    svg.split("data:image/png;base64,").skip(1).map(image).collect()
}

/// The shades at the bottom left, bottom right, top left and top right.
fn corners(rows: &[Vec<u8>]) -> Vec<u8> {
    [&rows[rows.len() - 1], &rows[0]].iter().flat_map(|row| [row[0], row[row.len() - 1]]).collect()
}

#[test]
fn a_field_has_one_row_and_json_has_every_site() {
    let folder = Folder::with(FIELDS);
    let call = "simulate in.bseries --steps 4 --paths 3 --quantiles 0.5 --times 0.5";
    let text = folder.text(call);
    let row = |name: &str| {
        let mut rows = text.lines().map(|row| row.split_whitespace().collect::<Vec<_>>());
        rows.find(|row| row.first() == Some(&name)).unwrap()
    };
    // The variance over the sites is 100² × 63/12 + 2.
    assert_eq!(row("u")[1..8], ["8", "×", "5", "451", "229.133", "99", "803"]);
    assert_eq!(row("0.5")[1..4], ["450.5", "229.133", "0.5"]);
    assert_eq!((row("w")[1], row("clock")[1]), ("40", "1"));
    assert!(text.contains("\nlast ") && text.lines().count() < 16, "{text}");
    let json = folder.json(call);
    assert_close(&numbers(&json["quantiles"])[..40], &Vec::from_iter(moved(1.0)));
    assert_eq!(numbers(&json["covariance"]).len(), 81 * 81);
}

#[test]
fn an_archive_has_the_moments_of_each_array_in_its_shape() {
    let folder = Folder::with(FIELDS);
    let json = folder.json("simulate in.bseries --steps 4 --paths 5 --times 0.25,1 --save m.npz");
    let all = npz(&folder, "m.npz");
    assert_eq!(all["t"], (vec![2], vec![0.25, 1.0]));
    assert_eq!(all["mean_u"], (vec![2, 8, 5], moved(0.25).chain(moved(1.0)).collect()));
    assert_eq!(all["mean_clock"], (vec![2], vec![0.25, 1.0]));
    let spreads = Vec::from_iter(numbers(&json["variance"])[41..].iter().map(|x| x.sqrt()));
    assert_close(&all["sd_w"].1[40..], &spreads);
    assert_close(&all["mean_last"].1, &numbers(&json["mean"])[80..]);

    folder.text("simulate in.bseries --steps 4 --paths 5 --times 0.25,1 --save part.json");
    folder.text("merge part.json --save merged.npz");
    assert_eq!(npz(&folder, "merged.npz"), all);

    folder.text("simulate in.bseries --steps 4 --paths 1 --save one.NPZ");
    let one = npz(&folder, "one.NPZ");
    assert_eq!(Vec::from_iter(one.keys()), ["clock", "last", "t", "u", "w"]);
    assert_eq!((&one["t"], &one["u"]), (&(vec![], vec![1.0]), &(vec![8, 5], moved(1.0).collect())));
}

#[test]
fn the_paths_of_a_file_are_those_of_the_table() {
    let folder = Folder::with(line("du[i] = -u[i]*dt + dW[i + 1];"));
    let read = || npy(&fs::read(folder.0.join("u.npy")).unwrap());
    let call = "simulate in.bseries --steps 10 --paths 3 --each-path";
    let table = folder.text(&format!("{call} --every 4 --format csv"));
    let cells = table.lines().skip(1).flat_map(|row| row.split(',').skip(2));
    let cells = Vec::from_iter(cells.map(|cell| cell.parse::<f64>().unwrap()));
    assert!(folder.text(&format!("{call} --every 4 --save u.npy")).lines().count() < 8);
    assert_eq!(read(), (vec![3, 4, 40], cells.clone()));
    folder.text(&format!("{call} --save u.npy"));
    let ends = cells.chunks(160).flat_map(|path| path[120..].to_vec());
    assert_eq!(read(), (vec![3, 40], ends.collect()));
    folder.text("simulate in.bseries --steps 10 --paths 1 --every 4 --save u.npy");
    assert_eq!(read(), (vec![4, 40], cells[..160].to_vec()));
}

#[test]
fn a_path_that_stops_keeps_its_state_in_a_file() {
    let folder = Folder::with(crate::model("dx = dt; when x >= 1.375 { stop; } output end = t;"));
    folder.text("simulate in.bseries --steps 4 --paths 2 --each-path --every 1 --save x.npz");
    let all = npz(&folder, "x.npz");
    let is_near = |found: &[f64], right: &[f64]| {
        found.len() == right.len() && found.iter().zip(right).all(|(a, b)| (a - b).abs() < 1e-6)
    };
    assert!(is_near(&all["x"].1, &[1.0, 1.25, 1.375, 1.375, 1.375].repeat(2)), "{all:?}");
    assert!(is_near(&all["end"].1, &[0.375; 2]), "{all:?}");
}

#[test]
fn a_file_that_cannot_be_written_is_refused() {
    let folder = Folder::with(FIELDS);
    let call = "simulate in.bseries --steps 1000";
    folder.refuses(&format!("{call} --save u.npy"), 1, "end the name with .npz");
    folder.refuses(
        &format!("{call} --paths 1e5 --each-path --every 1 --save u.npz"),
        1,
        "60.4 GiB",
    );
    folder.refuses("simulate in.bseries --steps 1e5 --every 1 --save u.npz", 1, "GiB; thin it out");
    folder.refuses(&format!("{call} --paths 1 --save none/u.npz"), 1, "cannot write `none/u.npz`");
    folder.refuses(&format!("{call} --every 2 --save u.json"), 2, ".npy or .npz");
    assert_eq!(fs::read_dir(&folder.0).unwrap().count(), 1);
}

#[test]
fn an_image_has_each_site_in_its_place() {
    let folder = Folder::with(
        "sde Three {
            calculus: ito;
            state line[i in 0..41] = i/40, sheet[i in 0..9, j in 3..8] = 3*i/8 + (j - 3)/4,
                  cube[i in 0..4, j in 0..4, k in 1..4] = (k - 2)*i + j;
            for i in 0..41 { dline[i] = 3*dt; }
            for i in 0..9 { for j in 3..8 { dsheet[i, j] = 0*dt; } }
            for i in 0..4 { for j in 0..4 { for k in 1..4 { dcube[i, j, k] = 0*dt; } } }
        }",
    );
    folder.text("simulate in.bseries --steps 8 --paths 2 --plot f.svg");
    let svg = folder.read("f.svg");
    let images = images(&svg);
    // Each has a colour bar after it.
    assert_eq!(images.len(), 6);
    assert_eq!(corners(&images[0]), [0, 192, 64, 255]);
    assert_eq!(corners(&images[2]), [0, 192, 64, 255]);
    assert_eq!(corners(&images[4]), [0, 0, 255, 255]);
    assert_eq!(corners(&images[1]), [0, 0, 255, 255]);
    assert!(svg.contains("line[i]") && svg.contains("cube[i, j, 2] at t = 1"));
}

#[test]
fn an_image_is_of_one_path_and_not_of_the_mean() {
    let folder = Folder::with(line("du[i] = 100*dW[i + 1];"));
    let draw = |paths: u64| {
        folder.text(&format!("simulate in.bseries --steps 8 --paths {paths} --plot f.svg"));
        images(&folder.read("f.svg"))
    };
    assert!(draw(1) == draw(100));
}
