//! Every primitive, its name and its encoding, in one table.
//!
//! Only ALIGN (0), SOF and EOF were checked against a published source: see `docs/unchecked.md`.

use std::fmt;

/// Builds the types, and the conversions both ways, from the table below.
macro_rules! primitives {
    (
        plain { $($(#[$doc:meta])* $plain:ident $plain_name:literal $plain_code:literal,)* }
        align { $($n:literal $align_code:literal,)* }
        $(
            $(#[$family_doc:meta])*
            $family:ident($kind:ident) $family_name:literal {
                $($member:ident $member_name:literal $code:literal,)*
            }
        )*
    ) => {
        /// A primitive: K28.5 and three data characters. It prints as the standard writes it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Primitive {
            $($(#[$doc])* $plain,)*
            /// Filler for clock tolerance and rate matching, 0 to 3. Higher numbers wrap.
            Align(u8),
            $($(#[$family_doc])* $family($kind),)*
        }

        impl Primitive {
            /// Every primitive.
            pub const ALL: &'static [Self] = &[
                $(Self::$plain,)* $(Self::Align($n),)* $($(Self::$family($kind::$member),)*)*
            ];

            /// The encoding, with K28.5 (BCh) in bits 31:24.
            pub const fn dword(self) -> u32 {
                match self {
                    $(Self::$plain => $plain_code,)*
                    Self::Align(n) => [$($align_code),*][n as usize % 4],
                    $($(Self::$family($kind::$member) => $code,)*)*
                }
            }

            /// The primitive with this encoding, if there is one.
            pub const fn from_dword(dword: u32) -> Option<Self> {
                Some(match dword {
                    $($plain_code => Self::$plain,)*
                    $($align_code => Self::Align($n),)*
                    $($($code => Self::$family($kind::$member),)*)*
                    _ => return None,
                })
            }
        }

        impl fmt::Display for Primitive {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $(Self::$plain => f.pad($plain_name),)*
                    Self::Align(n) => f.pad(&format!("ALIGN ({})", n % 4)),
                    $(Self::$family(kind) => {
                        let kind = kind.name().replace('-', " ").to_uppercase();
                        f.pad(&format!("{} ({kind})", $family_name))
                    })*
                }
            }
        }

        $(
            #[doc = concat!("The kinds of ", $family_name, ". Each prints as its `name`.")]
            #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
            pub enum $kind {
                $(#[doc = concat!($family_name, " (", $member_name, ").")] $member,)*
            }

            impl $kind {
                /// Every kind.
                pub const ALL: &'static [Self] = &[$(Self::$member),*];

                /// The name in lower case, with hyphens.
                pub const fn name(self) -> &'static str {
                    match self {
                        $(Self::$member => $member_name,)*
                    }
                }
            }

            impl fmt::Display for $kind {
                fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                    f.pad(self.name())
                }
            }
        )*
    };
}

primitives! {
    plain {
        /// Abandons a connection or a request for one.
        Break "BREAK" 0xbc02_1867,
        /// Answers BREAK, where both phys offered it in IDENTIFY.
        BreakReply "BREAK_REPLY" 0xbc02_fdf0,
        /// Ends an address frame.
        Eoaf "EOAF" 0xbc18_679f,
        /// Stands for an invalid dword that an expander received.
        Error "ERROR" 0xbc02_81fd,
        /// Resets the attached port; sent in place of IDENTIFY.
        HardReset "HARD_RESET" 0xbc02_0202,
        /// Accepts a connection request.
        OpenAccept "OPEN_ACCEPT" 0xbcf0_f0f0,
        /// Starts an address frame.
        Soaf "SOAF" 0xbc18_1e81,
        /// An SSP frame arrived intact.
        Ack "ACK" 0xbc81_8181,
        /// No more RRDY will come in this connection.
        CreditBlocked "CREDIT_BLOCKED" 0xbc81_671e,
        /// Ends an SSP or SMP frame.
        Eof "EOF" 0xbc18_f09b,
        /// Starts an SSP or SMP frame.
        Sof "SOF" 0xbc18_e467,
    }
    align {
        0 0xbc4a_4a7b,
        1 0xbc07_0707,
        2 0xbc61_6161,
        3 0xbc7b_7b7b,
    }
    /// Arbitration in progress: the request is still alive.
    Aip(Aip) "AIP" {
        Normal "normal" 0xbc9b_9b9b,
        Reserved0 "reserved-0" 0xbc9b_9ff0,
        Reserved1 "reserved-1" 0xbc9b_f01e,
        Reserved2 "reserved-2" 0xbc9b_fd81,
        ReservedWaitingOnPartial "reserved-waiting-on-partial" 0xbc9b_8167,
        WaitingOnConnection "waiting-on-connection" 0xbc9b_6718,
        WaitingOnDevice "waiting-on-device" 0xbc9b_1efd,
        WaitingOnPartial "waiting-on-partial" 0xbc9b_18e4,
    }
    /// An event, told to the whole domain.
    Broadcast(Broadcast) "BROADCAST" {
        Change "change" 0xbce4_0281,
        Ses "ses" 0xbce4_67fd,
        Expander "expander" 0xbce4_8118,
        AsynchronousEvent "asynchronous-event" 0xbce4_e4e4,
        Reserved3 "reserved-3" 0xbce4_f002,
        Reserved4 "reserved-4" 0xbce4_fd1e,
        ReservedChange0 "reserved-change-0" 0xbce4_189f,
        ReservedChange1 "reserved-change-1" 0xbce4_9b67,
    }
    /// Ends a connection.
    Close(Close) "CLOSE" {
        ClearAffiliation "clear-affiliation" 0xbc02_67e4,
        Normal "normal" 0xbc02_1e9b,
        Reserved0 "reserved-0" 0xbc02_9f1e,
        Reserved1 "reserved-1" 0xbc02_e481,
    }
    /// A notice to the attached device, sent in place of ALIGN.
    Notify(Notify) "NOTIFY" {
        EnableSpinup "enable-spinup" 0xbc7f_7f7f,
        PowerLossExpected "power-loss-expected" 0xbc7f_0761,
        Reserved1 "reserved-1" 0xbc7f_6107,
        Reserved2 "reserved-2" 0xbc7f_4a4a,
    }
    /// Refuses a connection request.
    OpenReject(Reject) "OPEN_REJECT" {
        BadDestination "bad-destination" 0xbc9f_9f9f,
        ConnectionRateNotSupported "connection-rate-not-supported" 0xbc9f_e4fd,
        NoDestination "no-destination" 0xbcfd_fdfd,
        PathwayBlocked "pathway-blocked" 0xbcfd_f0e4,
        ProtocolNotSupported "protocol-not-supported" 0xbc9f_fd67,
        ZoneViolation "zone-violation" 0xbc9f_029b,
        ReservedAbandon1 "reserved-abandon-1" 0xbc9f_1ef0,
        ReservedAbandon2 "reserved-abandon-2" 0xbc9f_6702,
        ReservedAbandon3 "reserved-abandon-3" 0xbc9f_811e,
        ReservedContinue0 "reserved-continue-0" 0xbcfd_021e,
        ReservedContinue1 "reserved-continue-1" 0xbcfd_1881,
        ReservedInitialize0 "reserved-initialize-0" 0xbcfd_1e9f,
        ReservedInitialize1 "reserved-initialize-1" 0xbcfd_67f0,
        ReservedStop0 "reserved-stop-0" 0xbcfd_9f67,
        ReservedStop1 "reserved-stop-1" 0xbcfd_e49b,
        Retry "retry" 0xbcfd_9b18,
        StpResourcesBusy "stp-resources-busy" 0xbc9f_9b81,
        WrongDestination "wrong-destination" 0xbc9f_f018,
    }
    /// No more SSP frames will come in this connection.
    Done(Done) "DONE" {
        AckNakTimeout "ack/nak-timeout" 0xbc1e_81e4,
        CreditTimeout "credit-timeout" 0xbc1e_679b,
        Normal "normal" 0xbc1e_1e1e,
        Reserved0 "reserved-0" 0xbc1e_f081,
        Reserved1 "reserved-1" 0xbc1e_fd9f,
        ReservedTimeout0 "reserved-timeout-0" 0xbc1e_9bfd,
        ReservedTimeout1 "reserved-timeout-1" 0xbc1e_9f18,
    }
    /// An SSP frame arrived damaged.
    Nak(Nak) "NAK" {
        CrcError "crc-error" 0xbc81_9be4,
        Reserved0 "reserved-0" 0xbc81_9ffd,
        Reserved1 "reserved-1" 0xbc81_e418,
        Reserved2 "reserved-2" 0xbc81_f067,
    }
    /// Credit for one SSP frame.
    Rrdy(Rrdy) "RRDY" {
        Normal "normal" 0xbc81_18f0,
        Reserved0 "reserved-0" 0xbc81_029f,
        Reserved1 "reserved-1" 0xbc81_1e02,
    }
}

impl Primitive {
    /// Whether this is ALIGN or NOTIFY, which may be added or removed anywhere.
    pub const fn is_deletable(self) -> bool {
        matches!(self, Self::Align(_) | Self::Notify(_))
    }
}

impl Reject {
    /// Whether the source gives up. After the other kinds it tries again.
    pub const fn is_abandon(self) -> bool {
        // The second character is the class.
        Primitive::OpenReject(self).dword() >> 16
            == Primitive::OpenReject(Self::BadDestination).dword() >> 16
    }
}
