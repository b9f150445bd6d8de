//! The core's pins, as the block of memory that Rust and the C shim share.
//!
//! The shim's half is generated from the same definitions, so the two cannot drift apart. This
//! file stands alone, so that a build script can include it.

/// The most phys that a core can have.
pub const MAX_PHYS: usize = 128;

/// The options that bring pins.
const OPTIONS: [&str; 2] = ["extended", "zoning"];

/// Defines a group of pins: the Rust struct, and its fields for the shim. A pin marked `if OPTION`
/// is left alone on a core without that option.
macro_rules! pin_group {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ident = $bits:literal $(if $option:ident)?,)* }) => {
        $(#[$doc])*
        #[repr(C)]
        #[non_exhaustive]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub struct $name { $($(#[$field_doc])* pub $field: $kind,)* }

        impl $name {
            const C_MACRO: &str = concat!(
                "#define SASX_", stringify!($name), "(PIN)",
                $(" PIN(", stringify!($kind), ", ", stringify!($field), ", ", $bits, ", SASX_IF", $("_", stringify!($option),)? ")",)* "\n"
            );
        }
    };
}

pin_group! {
    /// The inputs that there is one of.
    Inputs {
        /// The expander's own SAS address.
        sas_address: u64 = 64,
        /// The enclosure logical identifier, or zero.
        enclosure_identifier: u64 = 64 if extended,
        /// APB write data.
        pwdata: u32 = 32,
        /// Milliseconds from one phy's NOTIFY (ENABLE SPINUP) to the next one's.
        spinup_interval: u16 = 14 if extended,
        /// APB address.
        paddr: u16 = 12,
        /// Clocks in a microsecond; at least 1. A small value shortens every timer.
        clocks_per_us: u16 = 10,
        /// Synchronous reset.
        rst: bool = 1,
        /// Firmware fills the route tables.
        self_configuring: bool = 1,
        /// The last phy is hidden from SMP.
        private_phy: bool = 1,
        /// Someone is at the enclosure.
        physical_presence: bool = 1 if zoning,
        /// APB select.
        psel: bool = 1,
        /// APB enable.
        penable: bool = 1,
        /// APB direction.
        pwrite: bool = 1,
        /// SGPIO's SDataIn.
        sgpio_data_in: bool = 1 if extended,
    }
}

pin_group! {
    /// The inputs of one phy.
    PhyInputs {
        /// The received dword.
        rx_data: u32 = 32,
        /// The core takes the received dword at this edge.
        rx_strobe: bool = 1,
        /// The received dword is a primitive.
        rx_primitive: bool = 1,
        /// The received dword did not decode.
        rx_invalid: bool = 1,
        /// The transceiver takes the transmitted dword at this edge.
        tx_strobe: bool = 1,
        /// The link is up.
        link_ready: bool = 1,
        /// The negotiated rate: 0 to 3 for 1.5, 3, 6 and 12 Gbit/s.
        link_rate: u8 = 2,
        /// 0 direct, 1 subtractive, 2 table.
        routing_attribute: u8 = 2,
        /// A pulse for the error log.
        rx_disparity_error: bool = 1,
        /// A pulse for the error log.
        sync_lost: bool = 1,
        /// A pulse for the error log.
        reset_problem: bool = 1,
        /// A pulse, as a phy event.
        elasticity_overflow: bool = 1 if extended,
    }
}

pin_group! {
    /// The outputs that there is one of.
    Outputs {
        /// The core has cleared its RAM after reset.
        ready: bool = 1,
        /// The rate of the phy under test.
        phy_test_rate: u8 = 2 if extended,
        /// SGPIO's SClock.
        sgpio_clock: bool = 1 if extended,
        /// SGPIO's SLoad.
        sgpio_load: bool = 1 if extended,
        /// SGPIO's SDataOut.
        sgpio_data_out: bool = 1 if extended,
    }
}

pin_group! {
    /// The APB outputs, as a master saw them at the last rising edge.
    ApbOutputs {
        /// Read data.
        prdata: u32 = 32,
        /// The transfer ended at that edge.
        pready: bool = 1,
        /// The transfer failed.
        pslverr: bool = 1,
    }
}

pin_group! {
    /// The outputs of one phy.
    PhyOutputs {
        /// The dword that the transceiver takes at the next edge with `tx_strobe`.
        tx_data: u32 = 32,
        /// That dword is a primitive.
        tx_primitive: bool = 1,
        /// Drop the link and negotiate again.
        phy_reset: bool = 1,
        /// Keep the link down.
        phy_disable: bool = 1,
        /// Send `tx_data` as a test pattern.
        phy_test: bool = 1 if extended,
        /// The lowest rate to negotiate, coded as `link_rate` is.
        min_rate: u8 = 2,
        /// The highest rate to negotiate.
        max_rate: u8 = 2,
        /// 0 to 10 for XL0 to XL10, 11 down, 12 identifying.
        phy_state: u8 = 4,
    }
}

/// Every pin of a core but the clock. Phys beyond the core's size are ignored.
#[repr(C)]
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pins {
    /// Driven by the bench.
    pub inputs: Inputs,
    /// Driven by the core.
    pub outputs: Outputs,
    /// Driven by the core.
    pub apb: ApbOutputs,
    /// Driven by the bench.
    pub phy_in: [PhyInputs; MAX_PHYS],
    /// Driven by the core.
    pub phy_out: [PhyOutputs; MAX_PHYS],
}

impl Default for Pins {
    fn default() -> Self {
        Self {
            inputs: Inputs::default(),
            outputs: Outputs::default(),
            apb: ApbOutputs::default(),
            phy_in: [PhyInputs::default(); MAX_PHYS],
            phy_out: [PhyOutputs::default(); MAX_PHYS],
        }
    }
}

/// The C shim for a core of `phys` phys and these options that was Verilated with `--prefix Vcore`.
pub(crate) fn shim_source(phys: usize, options: &[&str]) -> String {
    let condition = |option| match options.contains(&option) {
        true => format!("#define SASX_IF_{option}(...) __VA_ARGS__\n"),
        false => format!("#define SASX_IF_{option}(...)\n"),
    };
    [
        "#define SASX_IF(...) __VA_ARGS__\n",
        &OPTIONS.map(condition).concat(),
        &format!("#define SASX_PHYS {phys}\n#define SASX_MAX_PHYS {MAX_PHYS}\n"),
        &format!("#define SASX_PINS_BYTES {}\n", size_of::<Pins>()),
        Inputs::C_MACRO,
        Outputs::C_MACRO,
        ApbOutputs::C_MACRO,
        PhyInputs::C_MACRO,
        PhyOutputs::C_MACRO,
        include_str!("shim.cpp"),
    ]
    .concat()
}
