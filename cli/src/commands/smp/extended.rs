//! The requests of the functions that the option `extended` adds.

use std::mem::take;

use miette::{Result, miette};
use sasx_protocol::LinkRate;
use sasx_protocol::smp::{
    BroadcastType, ExtendedRequest, Function, GeneralSettings, GpioRange, GpioType, PhyEventSource,
    PhyTest, TestFunction, TestPattern,
};

use super::operands::{Operands, code, named, number};

/// `None` for a function of another kind.
pub fn request(given: &mut Operands, function: Function) -> Result<Option<ExtendedRequest>> {
    Ok(Some(match function {
        Function::READ_GPIO | Function::READ_GPIO_ENHANCED => ExtendedRequest::ReadGpio {
            enhanced: function == Function::READ_GPIO_ENHANCED,
            range: GpioRange {
                kind: gpio_type(given)?,
                index: given.take_word().map_or(Ok(0), |word| gpio_index(&word))?,
                count: given.count.take().unwrap_or(1),
            },
        },
        Function::WRITE_GPIO | Function::WRITE_GPIO_ENHANCED => ExtendedRequest::WriteGpio {
            enhanced: function == Function::WRITE_GPIO_ENHANCED,
            kind: gpio_type(given)?,
            index: gpio_index(&given.need_word("an index")?)?,
            registers: given.need_list("a dword to write", dword)?,
        },
        Function::REPORT_SELF_CONFIGURATION => ExtendedRequest::ReportSelfConfiguration {
            first_index: given.take_index()?.unwrap_or(1),
        },
        Function::REPORT_BROADCAST => ExtendedRequest::ReportBroadcast {
            kind: match given.take_word() {
                Some(word) => code(&word, BroadcastType, BroadcastType::ALL, "broadcast type")?,
                None => BroadcastType::CHANGE,
            },
        },
        Function::REPORT_PHY_EVENT => ExtendedRequest::ReportPhyEvent {
            phy: given.need_phy()?,
        },
        Function::REPORT_PHY_EVENT_LIST => ExtendedRequest::ReportPhyEventList {
            first_index: given.take_index()?.unwrap_or(1),
        },
        Function::CONFIGURE_GENERAL => ExtendedRequest::ConfigureGeneral(general(given)?),
        Function::PHY_TEST => ExtendedRequest::PhyTest(phy_test(given)?),
        Function::CONFIGURE_PHY_EVENT => phy_events(given)?,
        _ => return Ok(None),
    }))
}

fn gpio_type(given: &mut Operands) -> Result<GpioType> {
    let word = given.need_word("a type of register")?;
    code(&word, GpioType, GpioType::ALL, "register type")
}

fn gpio_index(word: &str) -> Result<u8> {
    number(word, "an index, 0 to 255")
}

/// Always in hex.
fn dword(word: &str) -> Result<u32> {
    let digits = word.strip_prefix("0x").unwrap_or(word);
    u32::from_str_radix(digits, 16).map_err(|_| miette!("{word:?} is not a dword in hex"))
}

fn general(given: &mut Operands) -> Result<GeneralSettings> {
    const FIELDS: [&str; 5] = [
        "stp-bus-inactivity-limit",
        "stp-max-connect-time",
        "nexus-loss-time",
        "initial-time-to-reduced",
        "stp-reject-to-open-limit",
    ];
    let mut it = GeneralSettings {
        expected_change_count: given.take_expected(),
        ..GeneralSettings::default()
    };
    while let Some(word) = given.take_word() {
        let parts = word.split_once('=');
        let (name, value) = parts.ok_or_else(|| miette!("{word:?} is not FIELD=VALUE"))?;
        let (update, field) = match named(name, &FIELDS, "field")? {
            "stp-bus-inactivity-limit" => (
                &mut it.update_stp_bus_inactivity_limit,
                &mut it.stp_bus_inactivity_limit,
            ),
            "stp-max-connect-time" => (
                &mut it.update_stp_max_connect_time,
                &mut it.stp_max_connect_time,
            ),
            "nexus-loss-time" => (&mut it.update_nexus_loss_time, &mut it.nexus_loss_time),
            "stp-reject-to-open-limit" => (
                &mut it.update_stp_reject_to_open_limit,
                &mut it.stp_reject_to_open_limit,
            ),
            _ => {
                it.update_initial_time_to_reduced = true;
                it.initial_time_to_reduced = number(value, "a time, 0 to 255")?;
                continue;
            }
        };
        (*update, *field) = (true, number(value, "a time, 0 to 65535")?);
    }
    Ok(it)
}

fn phy_test(given: &mut Operands) -> Result<PhyTest> {
    let mut test = PhyTest {
        expected_change_count: given.take_expected(),
        phy: given.need_phy()?,
        ..PhyTest::default()
    };
    let word = given.need_word("a pattern, or `stop`")?;
    if word != "stop" {
        test.function = TestFunction::START;
        test.pattern = code(&word, TestPattern, TestPattern::ALL, "pattern")?;
        test.rate = given.rate.take().unwrap_or(LinkRate::G6).into();
    }
    if test.pattern == TestPattern::TWO_DWORDS {
        for bytes in test.dwords.chunks_mut(4) {
            bytes.copy_from_slice(&dword(&given.need_word("two dwords")?)?.to_be_bytes());
        }
    }
    Ok(test)
}

fn phy_events(given: &mut Operands) -> Result<ExtendedRequest> {
    let phy = given.need_phy()?;
    let event = |word: String| {
        let (source, threshold) = word.split_once('=').unwrap_or((&word, "0"));
        let source = code(source, PhyEventSource, PhyEventSource::ALL, "source")?;
        Ok((source, number(threshold, "a threshold of 32 bits")?))
    };
    let events: Vec<_> = given.words.drain(..).map(event).collect::<Result<_>>()?;
    let mut request = ExtendedRequest::configure_phy_events(phy, &events);
    if let ExtendedRequest::ConfigurePhyEvent { setup, .. } = &mut request {
        setup.expected_change_count = given.take_expected();
        setup.clear_peaks = take(&mut given.clear_peaks);
    }
    Ok(request)
}
