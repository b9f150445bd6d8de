//! Primitives and frames, to and from the dwords of a link.

use pyo3::prelude::*;
use sasx_protocol::{
    AddressFrame, Deframer, Dword, Frame, FrameKind, Identify, Open, Primitive, Protocol,
    Scrambler, SequenceDetector, bytes_to_dwords, frame,
};

use crate::boundary::{self, Int, PyDword, address, field, named, protocol, py_dword, refuse};

/// The fields of a `sasx.Open`.
#[derive(FromPyObject, IntoPyObject)]
pub struct OpenFields {
    source: Int,
    destination: Int,
    protocol: String,
    rate: f64,
    initiator: bool,
    tag: Int,
    wait_time: Int,
    pathway_blocked_count: Int,
    zone_group: Int,
    features: Int,
    more_features: Int,
}

impl OpenFields {
    pub fn check(&self) -> PyResult<Open> {
        Ok(Open {
            source: address("source", self.source)?,
            destination: address("destination", self.destination)?,
            protocol_code: protocol(&self.protocol)?.code(),
            rate_code: boundary::rate(self.rate)?.code(),
            initiator: self.initiator,
            tag: field("tag", self.tag, 16)?,
            wait_time: field("wait_time", self.wait_time, 16)?,
            pathway_blocked_count: field("pathway_blocked_count", self.pathway_blocked_count, 8)?,
            zone_group: field("zone_group", self.zone_group, 8)?,
            features: field("features", self.features, 4)?,
            more_features: field("more_features", self.more_features, 32)?,
        })
    }

    fn of(open: Open) -> Result<Self, String> {
        let reserved = |name, code: u8| format!("the OPEN has the reserved {name} code {code:x}h");
        let protocol = (open.protocol()).ok_or_else(|| reserved("protocol", open.protocol_code))?;
        let rate = (open.rate()).ok_or_else(|| reserved("rate", open.rate_code))?;
        Ok(Self {
            source: open.source.0.into(),
            destination: open.destination.0.into(),
            protocol: protocol.to_string(),
            rate: rate.gbits(),
            initiator: open.initiator,
            tag: open.tag.into(),
            wait_time: open.wait_time.into(),
            pathway_blocked_count: open.pathway_blocked_count.into(),
            zone_group: open.zone_group.into(),
            features: open.features.into(),
            more_features: open.more_features.into(),
        })
    }
}

/// The fields of a `sasx.Identify`.
#[derive(FromPyObject, IntoPyObject)]
pub struct IdentifyFields {
    address: Int,
    phy: Int,
    device_type: Int,
    initiator: Vec<String>,
    target: Vec<String>,
    device_name: Int,
    reason: Int,
    capabilities: Int,
}

impl IdentifyFields {
    pub fn check(&self) -> PyResult<Identify> {
        let mask = |names: &[String]| {
            (names.iter()).try_fold(0, |mask, name| protocol(name).map(|one| mask | one.mask()))
        };
        Ok(Identify {
            address: address("address", self.address)?,
            phy: field("phy", self.phy, 8)?,
            device_type: field("device_type", self.device_type, 3)?,
            initiator: mask(&self.initiator)?,
            target: mask(&self.target)?,
            device_name: address("device_name", self.device_name)?,
            reason: field("reason", self.reason, 4)?,
            capabilities: field("capabilities", self.capabilities, 8)?,
        })
    }

    pub fn of(identify: Identify) -> Self {
        Self {
            address: identify.address.0.into(),
            phy: identify.phy.into(),
            device_type: identify.device_type.into(),
            initiator: protocol_names(identify.initiator),
            target: protocol_names(identify.target),
            device_name: identify.device_name.0.into(),
            reason: identify.reason.into(),
            capabilities: identify.capabilities.into(),
        }
    }
}

pub fn protocol_names(mask: u8) -> Vec<String> {
    let present = Protocol::ALL.iter().filter(|one| mask & one.mask() != 0);
    present.map(Protocol::to_string).collect()
}

/// What a receiver makes of some dwords: the kind, and its fields or its text.
#[derive(IntoPyObject)]
pub enum Heard {
    Text(&'static str, String),
    Open(&'static str, OpenFields),
    Identify(&'static str, IdentifyFields),
    Frame(&'static str, Vec<u8>),
}

impl Heard {
    fn of_address_frame(frame: AddressFrame) -> Result<Self, String> {
        Ok(match frame {
            AddressFrame::Open(open) => Self::Open("open", OpenFields::of(open)?),
            AddressFrame::Identify(identify) => {
                Self::Identify("identify", IdentifyFields::of(identify))
            }
        })
    }

    fn of_frame(frame: &Frame) -> Self {
        let heard = match frame.kind {
            FrameKind::Address => frame.address_frame().map(Self::of_address_frame),
            FrameKind::Data => frame.bytes().map(|bytes| Ok(Self::Frame("frame", bytes))),
        };
        let heard = heard.map_err(|error| error.to_string()).flatten();
        heard.unwrap_or_else(|why| Self::Text("bad", why))
    }
}

#[pyfunction]
pub fn encode_open(open: OpenFields) -> PyResult<Vec<u8>> {
    Ok(open.check()?.encode().into())
}

#[pyfunction]
pub fn encode_identify(identify: IdentifyFields) -> PyResult<Vec<u8>> {
    Ok(identify.check()?.encode().into())
}

#[pyfunction]
pub fn decode_address_frame(data: Vec<u8>) -> PyResult<Heard> {
    Heard::of_address_frame(AddressFrame::decode(&data).map_err(refuse)?).map_err(refuse)
}

#[pyfunction]
pub fn frame_to_wire(data: Vec<u8>, is_address_frame: bool) -> PyResult<Vec<PyDword>> {
    if !data.len().is_multiple_of(4) {
        let length = data.len();
        return Err(refuse(format_args!(
            "a frame is whole dwords, and this has {length} bytes"
        )));
    }
    let kind = match is_address_frame {
        true => FrameKind::Address,
        false => FrameKind::Data,
    };
    let wire = frame(kind, &bytes_to_dwords(&data));
    Ok(wire.into_iter().map(py_dword).collect())
}

#[pyfunction]
pub fn primitive_to_wire(name: &str) -> PyResult<Vec<PyDword>> {
    // Of a family such as CLOSE, offer only its own members.
    let family = |name: &str| name.split([' ', '(']).next().map(str::to_uppercase);
    let mut known = Primitive::ALL.to_vec();
    if (known.iter()).any(|one| family(&one.to_string()) == family(name)) {
        known.retain(|one| family(&one.to_string()) == family(name));
    }
    let wire = named("a primitive", name, &known)?.to_wire();
    Ok(wire.into_iter().map(py_dword).collect())
}

#[pyfunction]
pub fn idle_dwords(count: u16) -> Vec<PyDword> {
    let mut scrambler = Scrambler::new();
    (0..count)
        .map(|_| py_dword(Dword::Data(scrambler.next_mask())))
        .collect()
}

#[pyfunction]
pub fn show_dword(dword: PyDword) -> PyResult<String> {
    Ok(boundary::dword(dword)?.to_string())
}

#[pyclass(module = "sasx._native")]
#[derive(Default)]
pub struct Receiver {
    sequences: SequenceDetector,
    frames: Deframer,
}

#[pymethods]
impl Receiver {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn push(&mut self, dword: PyDword) -> PyResult<Option<Heard>> {
        use Primitive::{Break, Eoaf, Eof, Soaf, Sof};
        let dword = boundary::dword(dword)?;
        let primitive = self.sequences.push(dword);
        if primitive == Some(Break) {
            self.frames = Deframer::new();
        }
        Ok(match (self.frames.push(dword), primitive) {
            (Some(frame), _) => Some(Heard::of_frame(&frame)),
            (_, None | Some(Soaf | Eoaf | Sof | Eof)) => None,
            (_, Some(primitive)) => Some(Heard::Text("primitive", primitive.to_string())),
        })
    }
}
