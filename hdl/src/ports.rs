//! The bundles between the core's main blocks.

use crate::codes::*;
use crate::common::*;
use crate::wire::*;
use crate::zoning::{ZoneCopies, ZoneSettings};

bundle! {
    /// The time base of every timer.
    pub struct Ticks<D>() {
        /// One clock in each microsecond.
        microsecond: Signal<D, Bit>,
        /// One clock in each millisecond.
        millisecond: Signal<D, Bit>,
    }
}

bundle! {
    /// From a link to the ECM: the OPEN that it is receiving, or holds.
    pub struct ReceivedOpen<D>() {
        /// A new frame overwrites the other fields.
        began: Signal<D, Bit>,
        /// The destination is whole two clocks from now. The CRC is not known yet.
        addressed: Signal<D, Bit>,
        /// An OPEN is arriving, or is stored.
        live: Signal<D, Bit>,
        /// Its destination SAS address.
        destination: Signal<D, Bits<64>>,
        /// Its connection rate.
        rate: Signal<D, Bits<2>>,
        /// The rate code is not reserved, and this link is that fast.
        rate_valid: Signal<D, Bit>,
        /// Its protocol is SMP.
        is_smp: Signal<D, Bit>,
        /// It won a crossing that ended in Backoff Retry, and is marked IGNORE AWT.
        ignore_awt: Signal<D, Bit>,
        /// Its arbitration wait time: as received, as it is now, or as it was forwarded.
        wait_time: Signal<D, Bits<16>>,
        /// The wait time has moved out of step with those of other requests.
        wait_time_stepped: Signal<D, Bit>,
        /// The word of the frame store that `read_address` named a clock ago.
        stored_word: Signal<D, Bits<32>>,
    }
}

bundle! {
    /// From a link to the ECM: what it is doing.
    pub struct LinkStatus<D>() {
        /// It has exchanged IDENTIFY frames.
        up: Signal<D, Bit>,
        /// It asks for a path: Request Path. This follows the state by a clock.
        requesting: Signal<D, Bit>,
        /// It will be in XL1 on the next clock, unless the ECM holds or refuses it.
        settled: Signal<D, Bit>,
        /// It is idle, and could send an OPEN.
        available: Signal<D, Bit>,
        /// It is in XL1 and has sent AIP, so its neighbour would yield to an OPEN.
        announced: Signal<D, Bit>,
        /// It is in a connection.
        connected: Signal<D, Bit>,
        /// It is part of a partial pathway that waits on another.
        blocked: Signal<D, Bit>,
        /// Its stored OPEN is a request, or has been forwarded and not answered.
        owns_open: Signal<D, Bit>,
        /// It waits for its partner's OPEN, after Backoff Reverse Path.
        awaits_open: Signal<D, Bit>,
        /// It has a job for the ECM. This falls between two jobs, unless the first was done.
        has_job: Signal<D, Bit>,
        /// The job. In XL1 the ECM chooses it, and this is zero.
        job: Signal<D, Job>,
    }
}

bundle! {
    /// From the ECM to one link.
    pub struct Confirmation<D>() {
        /// Arb Won: a path is made from this phy.
        arb_won: Signal<D, Bit>,
        /// Forward Open: a path is made to this phy. In XL1 it is Arb Lost too.
        forward_open: Signal<D, Bit>,
        /// Arb Reject: the request is refused.
        arb_reject: Signal<D, Bit>,
        /// Why it is refused.
        reject_reason: Signal<D, Verdict>,
        /// Arbitrating: what the request waits for.
        arbitrating: Signal<D, Waiting>,
        /// The ECM is sending dwords to this phy's FIFO.
        filling: Signal<D, Bit>,
        /// The phy's job is done.
        job_done: Signal<D, Bit>,
    }
}

bundle! {
    /// From the ECM to all links.
    pub struct EcmShared<D>() {
        /// A path is being chosen: keep the state that the choice rests on.
        hold: Signal<D, Bit>,
        /// The OPEN of the latest path has left the ECM.
        open_sent: Signal<D, Bit>,
        /// The connection rate of the OPEN that is leaving.
        path_rate: Signal<D, Bits<2>>,
        /// With `job_done` of a crossing: the received OPEN has the higher priority.
        won: Signal<D, Bit>,
        /// Then, too: its destination is the source of the OPEN that was sent.
        same_address: Signal<D, Bit>,
        /// The word to read from every frame store.
        read_address: Signal<D, Bits<STORE_ADDRESS>>,
    }
}

bundle! {
    /// From a link or the SMP port to the ECR.
    pub struct EcrRequest<D>() {
        /// It holds a path.
        paired: Signal<D, Bit>,
        /// It wants its partner's dwords, from two clocks on. Until then it gets the ECM's.
        listening: Signal<D, Bit>,
        /// `dword` is for its partner.
        valid: Signal<D, Bit>,
        /// The data, the primitive flag and the invalid flag.
        dword: Signal<D, Bits<TAGGED>>,
        /// What it tells its partner.
        message: Signal<D, Message>,
    }
}

bundle! {
    /// From the ECR to a link or the SMP port.
    pub struct EcrIndication<D>() {
        /// `dword` is from its partner.
        valid: Signal<D, Bit>,
        /// `dword` is from the ECM.
        filled: Signal<D, Bit>,
        /// The data, the primitive flag and the invalid flag.
        dword: Signal<D, Bits<TAGGED>>,
        /// What its partner tells it.
        message: Signal<D, Message>,
    }
}

bundle! {
    /// From management to the route table. Every field holds until the access is done.
    pub struct RouteAccess<D>(phy_bits: usize, index_bits: usize) {
        /// An entry is to be read or written.
        request: Signal<D, Bit>,
        /// It is to be written.
        write: Signal<D, Bit>,
        /// The entry's phy.
        phy: Bus<D> = Bus::new(phy_bits),
        /// The entry's route index.
        index: Bus<D> = Bus::new(index_bits),
        /// The routed SAS address to write.
        address: Signal<D, Bits<64>>,
        /// The entry is to be enabled.
        enable: Signal<D, Bit>,
    }
}

bundle! {
    /// From the route table to management.
    pub struct RouteAnswer<D>() {
        /// The access is done.
        done: Signal<D, Bit>,
        /// With `done` of a read: the entry's address.
        address: Signal<D, Bits<64>>,
        /// With `done` of a read: the entry is enabled.
        enable: Signal<D, Bit>,
    }
}

bundle! {
    /// From the ECM to management: address frames as they pass, descrambled.
    pub struct PassingFrame<D>(phys: usize) {
        /// The word is one of a received IDENTIFY, whose phy is not yet up.
        is_identify: Signal<D, Bit>,
        /// The word is one of the OPEN that goes to the SMP target.
        is_open: Signal<D, Bit>,
        /// The phy that received the IDENTIFY, one-hot.
        phy: Bus<D> = Bus::new(phys),
        /// The word's place in its frame.
        position: Signal<D, Bits<3>>,
        /// The word.
        word: Signal<D, Bits<32>>,
    }
}

bundle! {
    /// From the ECM to the BPP.
    pub struct BroadcastQuery<D>(phys: usize) {
        /// The phy whose next BROADCAST the ECM wants to know, one-hot.
        phy: Bus<D> = Bus::new(phys),
        /// The BROADCAST that was named a clock ago is being sent.
        taken: Signal<D, Bit>,
        /// With `taken`: the phy that sends it, one-hot.
        sender: Bus<D> = Bus::new(phys),
    }
}

bundle! {
    /// From a link to management: its phy events. All but the last two are pulses.
    pub struct PhyEvents<D>() {
        /// ERROR has arrived.
        error_received: Signal<D, Bit>,
        /// An EOAF has arrived that ends no frame of the right length and CRC.
        bad_address_frame: Signal<D, Bit>,
        /// An OPEN_REJECT of the abandon class is sent: the phy's own, or its partner's.
        abandon_sent: Signal<D, Bit>,
        /// The same, of the retry class.
        retry_sent: Signal<D, Bit>,
        /// The answer to its OPEN is an OPEN_REJECT of the abandon class.
        abandon_received: Signal<D, Bit>,
        /// The same, of the retry class.
        retry_received: Signal<D, Bit>,
        /// A run of AIP (WAITING ON PARTIAL) has begun to arrive.
        aip_partial_received: Signal<D, Bit>,
        /// The same, of AIP (WAITING ON CONNECTION).
        aip_connection_received: Signal<D, Bit>,
        /// A BREAK sequence is sent.
        break_sent: Signal<D, Bit>,
        /// A BREAK sequence has arrived.
        break_received: Signal<D, Bit>,
        /// Its BREAK has had no answer for 1 ms.
        break_timeout: Signal<D, Bit>,
        /// It has sent an OPEN, and that attempt has not ended.
        awaiting_answer: Signal<D, Bit>,
        /// It is in a connection.
        connected: Signal<D, Bit>,
    }
}

bundle! {
    /// From management: what the phy under test sends. It is steady for the whole test.
    pub struct TestPattern<D>() {
        /// Bits 4, 1 and 0 of the pattern's code: 0 for two dwords, 1 JTPAT, 2 CJTPAT, 4 TRAIN, 5 TRAIN_DONE, 6 idle, 7 scrambled zeros.
        kind: Signal<D, Bits<3>>,
        /// The two dwords, with the first on top.
        dwords: Signal<D, Bits<64>>,
        /// For each of them: its first byte is a control character.
        control: Signal<D, Bits<2>>,
    }
}

bundle! {
    /// The outputs of an SGPIO initiator.
    pub struct SgpioPins<D>() {
        /// SClock.
        clock: Signal<D, Bit>,
        /// SLoad.
        load: Signal<D, Bit>,
        /// SDataOut.
        data_out: Signal<D, Bit>,
    }
}

bundle! {
    /// From the route table to management, with `done` of a read.
    pub struct RouteHolders<D>(phys: usize) {
        /// The entry is enabled, and was written after every other enabled one with its address.
        is_newest: Signal<D, Bit>,
        /// With `is_newest`: the phys that have an enabled entry with that address.
        phys: Bus<D> = Bus::new(phys),
    }
}

bundle! {
    /// From a link to the ECM: the source zone group field of its OPEN.
    pub struct ZoneClaim<D>(group_bits: usize) {
        /// The field has arrived.
        arrived: Signal<D, Bit>,
        /// Its group, or 0 if there is no such group.
        group: Bus<D> = Bus::new(group_bits),
    }
}

bundle! {
    /// From management to the BPP: a ZONED BROADCAST from one group. It holds until it is taken.
    pub struct ZonedBroadcast<D>(phys: usize, group_bits: usize) {
        /// The phy that its request came by, one-hot; or none if there is no broadcast.
        phy: Bus<D> = Bus::new(phys),
        /// Its primitive, one-hot; or none.
        kinds: Bus<D> = Bus::new(BROADCASTS),
        /// It is a ZONE ACTIVATE.
        activates: Signal<D, Bit>,
        /// Its source zone group.
        group: Bus<D> = Bus::new(group_bits),
    }
}

bundle! {
    /// Broadcasts that firmware is to pass on within the ZPSDS.
    pub struct BroadcastNote<D>(phy_bits: usize, group_bits: usize) {
        /// The other fields are valid.
        valid: Signal<D, Bit>,
        /// A bit for each primitive.
        kinds: Bus<D> = Bus::new(BROADCASTS),
        /// It is a ZONE ACTIVATE.
        activates: Signal<D, Bit>,
        /// Their source zone group.
        group: Bus<D> = Bus::new(group_bits),
        /// The phy that they came from.
        phy: Bus<D> = Bus::new(phy_bits),
    }
}

bundle! {
    /// From management to the blocks that enforce zoning.
    pub struct FromZoning<D>(phys: usize, group_bits: usize) {
        /// The settings that are in force.
        settings: ZoneSettings<D> = ZoneSettings::new(phys, group_bits),
        /// For the blocks' copies of the permissions.
        copies: ZoneCopies<D> = ZoneCopies::new(phys, group_bits),
        /// A ZONED BROADCAST.
        zoned: ZonedBroadcast<D> = ZonedBroadcast::new(phys, group_bits),
        /// A zone manager holds the lock.
        locked: Signal<D, Bit>,
        /// A pulse: a lock that brought a change has ended.
        changed: Signal<D, Bit>,
        /// The group of the route entry to write, and below it whether it has one.
        entry_group: Bus<D> = Bus::new(group_bits + 1),
    }
}

bundle! {
    /// From the blocks that enforce zoning to management.
    pub struct ToZoning<D>(phys: usize, group_bits: usize) {
        /// The phys that are inside the ZPSDS. One that is down counts as it did last.
        inside_phys: Bus<D> = Bus::new(phys),
        /// The source zone group of the OPEN that is passing.
        source_group: Bus<D> = Bus::new(group_bits),
        /// The group of the route entry that was read, and below it whether it has one.
        entry_group: Bus<D> = Bus::new(group_bits + 1),
        /// A pulse: the ZONED BROADCAST is taken.
        zoned_taken: Signal<D, Bit>,
        /// What firmware is to pass on.
        note: BroadcastNote<D> = BroadcastNote::new(clog2(phys), group_bits),
    }
}
