//! Any bytes are decoded or refused, and what is decoded survives being encoded again.
#![no_main]

use sasx_protocol::smp::{self, ExtendedRequest, Form, Request, Response, ZoneRequest};
use sasx_protocol::{AddressFrame, Deframer, Dword, Primitive, SequenceDetector, bytes_to_dwords};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(frame) = AddressFrame::decode(bytes) {
        assert_eq!(AddressFrame::decode(&frame.encode()), Ok(frame));
    }
    if let Ok(request) = Request::decode(bytes) {
        assert_eq!(Request::decode(&request.encode(Form::Long)), Ok(request));
    }
    if let Ok(request) = ZoneRequest::decode(bytes) {
        assert_eq!(ZoneRequest::decode(&request.encode()), Ok(request));
    }
    if let Ok(request) = ExtendedRequest::decode(bytes) {
        let again = ExtendedRequest::decode(&request.encode());
        assert_eq!(again.map(|it| it.function()), Ok(request.function()));
    }
    if let Ok(response) = Response::decode(bytes) {
        let again = Response::decode(&response.encode(u8::MAX));
        assert_eq!(again.map(|again| again.result()), Ok(response.result()));
    }
    if let Ok(description) = smp::describe(bytes) {
        assert!(description.to_string().starts_with(&description.title));
    }

    let (mut deframer, mut detector) = (Deframer::new(), SequenceDetector::new());
    for value in bytes_to_dwords(bytes) {
        let dword = match value.to_be_bytes() {
            [0xbc, which, ..] => Primitive::ALL
                .get(usize::from(which))
                .map_or(Dword::Invalid, |&known| known.into()),
            _ => Dword::Data(value),
        };
        assert!(
            detector
                .push(dword)
                .is_none_or(|found| dword == found.into())
        );
        if let Some(frame) = deframer.push(dword) {
            assert!(frame.address_frame().is_err() || frame.dwords.len() == 8);
        }
    }
});
