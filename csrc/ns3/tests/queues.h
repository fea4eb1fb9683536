// Where packets wait, when they leave, and how drops, losses and marks are reported.
#include "rig.h"

#include <ns3/config.h>
#include <ns3/rng-seed-manager.h>
#include <ns3/traffic-control-helper.h>

using Disc = CodedQueueDisc;

inline void WaitsInTheBank(uint32_t readAhead)
{
    Rig rig(HelperWith({{"ReadAhead", std::to_string(readAhead)}}, {{"Quota", "1"}}));
    rig.SendMany(200);
    for (uint32_t sent = 0; sent < 200; sent++)
        Simulator::Schedule(MicroSeconds(1000 * sent + 500), [&rig, sent, readAhead] {
            // One is on the wire, and one in the device.
            uint32_t outside = 2 + (readAhead > 1 ? readAhead : 0);
            CHECK(rig.Switch()->GetStats().cells_held + outside >= 200 - sent);
        });
    rig.Run();
    CHECK(rig.arrivals.size() == 200 && rig.arrivals.back().time < MicroSeconds(200'001));
}

inline void SharesOneBuffer()
{
    Rig rig(HelperWith({{"Capacity", "20"}}));
    std::map<std::string, int> traced;
    Callback<void, Ptr<const QueueDiscItem>, const char *> count(
        [&](Ptr<const QueueDiscItem>, const char *reason) { traced[reason]++; });
    rig.discs.Get(1)->TraceConnectWithoutContext("DropBeforeEnqueue", count);
    rig.SendMany(15, 0);
    rig.SendMany(15, 1);
    rig.Send(Ipv4Item(50'000), 1);
    rig.Run();
    CHECK(rig.Stats(0).nTotalSentPackets == 15 && rig.Stats(1).nTotalSentPackets == 5);
    CHECK(traced[Disc::NO_ROOM_DROP] == 10 && traced[Disc::TOO_LONG_DROP] == 1);
}

inline void Admits(const Settings &ofSwitch, const Settings &ofDiscs, uint32_t admitted,
                   const char *reason)
{
    Rig rig(HelperWith(ofSwitch, ofDiscs));
    rig.SendMany(50);
    rig.Run();
    CHECK(rig.arrivals.size() == admitted);
    CHECK(rig.Stats().GetNDroppedPackets(reason) == 50 - admitted);
}

// Returns the packets lost, which the trace must name.
inline size_t LostWithUnits(const Settings &settings, uint32_t failed)
{
    Rig rig(HelperWith(settings));
    std::set<uint64_t> uids;
    Callback<void, Ptr<const QueueDiscItem>> note(
        [&](Ptr<const QueueDiscItem> item) { uids.insert(item->GetPacket()->GetUid()); });
    rig.discs.Get(0)->TraceConnectWithoutContext("Drop", note);
    rig.SendMany(100);
    rig.SendMany(10, 0, MilliSeconds(20));
    for (uint32_t unit = 0; unit < failed; unit++)
        Simulator::Schedule(MilliSeconds(10), &CodedSwitch::FailUnit, rig.Switch(), unit);
    rig.Run();
    for (const Rig::Arrival &arrival : rig.arrivals)
        uids.insert(arrival.packet->GetUid());
    CHECK(uids.size() == 110);
    return rig.Stats().GetNDroppedPackets(Disc::LOST_DROP);
}

inline void Marks(const char *threshold)
{
    Rig rig(HelperWith({{"Capacity", "12"}}, {{"MarkThreshold", threshold}}));
    for (int i = 0; i < 20; i++)
        rig.Send(Ipv4Item(1000, 0, i == 8 ? Ipv4Header::ECN_NotECT : Ipv4Header::ECN_ECT0));
    rig.Run();
    std::string seen;
    for (const Rig::Arrival &arrival : rig.arrivals)
        seen += std::to_string(BytesOf(arrival.packet)[1] & 3);
    CHECK(seen == "222223330333");
    CHECK(rig.Stats().GetNMarkedPackets(Disc::THRESHOLD_MARK) == 6);
}

inline void MarksOtherItems()
{
    Rig rig(HelperWith({}, {{"MarkThreshold", "2p"}}));
    for (int i = 0; i < 5; i++)
        rig.Send(Create<ForeignItem>(RandomPacket(100)));
    rig.Run();
    CHECK(rig.Stats().nTotalMarkedPackets == 3);
}

// A cell is written in the slot of its arrival, and read in the next.
inline void KeepsItsClock(const char *mhz, int64_t arrival, double departure)
{
    Rig rig(HelperWith({{"ClockMhz", mhz}}));
    rig.Send(Ipv4Item(), 0, NanoSeconds(arrival));
    rig.Run();
    CHECK(rig.arrivals.at(0).time == Time::FromDouble(departure, Time::NS) + MilliSeconds(1));
}

inline void HasNoIdleEvents(const Settings &settings, Time last)
{
    Rig rig(HelperWith(settings));
    rig.SendMany(5);
    rig.SendMany(5, 0, Seconds(1000));
    rig.Run();
    CHECK(Simulator::GetEventCount() < 100);
    CHECK(Abs(Simulator::Now() - Seconds(1000) - last) < MicroSeconds(1));
    CHECK(rig.Switch()->GetStats().slots == uint64_t(Simulator::Now().GetNanoSeconds()));
}

// The second port must not wait for the event that the first has a millisecond ahead.
inline void APacedPortDelaysNoOther()
{
    Rig rig(HelperWith({{"PortRate", "4.152Mbps"}}));
    rig.SendMany(2, 0);
    rig.SendMany(1, 1, MicroSeconds(500));
    rig.Run();
    CHECK(rig.arrivals.at(1).time == NanoSeconds(1'500'002));
}

// At 8 kbit/s, a byte takes a millisecond.
inline void PortRateCounts(uint32_t ipBytes, int wireBytes)
{
    Rig rig(HelperWith({{"PortRate", "8kbps"}, {"ClockMhz", "1"}}));
    for (int i = 0; i < 3; i++)
        rig.Send(Ipv4Item(ipBytes));
    rig.Run();
    Time gap = rig.arrivals.at(2).time - rig.arrivals.at(1).time;
    CHECK(Abs(gap - MilliSeconds(wireBytes)) <= MicroSeconds(1));
}

inline void WorksWithTrafficControlHelper()
{
    Config::SetDefault("ns3::CodedSwitch::Capacity", StringValue("3"));
    Rig rig;
    TrafficControlHelper helper;
    helper.SetRootQueueDisc("ns3::CodedQueueDisc");
    rig.discs = helper.Install({rig.node->GetDevice(0), rig.node->GetDevice(1)});
    rig.SendMany(2, 0);
    rig.SendMany(2, 1);
    rig.Run();
    Ptr<CodedSwitch> shared = rig.Switch();
    Simulator::Destroy();
    CHECK(shared->GetQueueStats().delivered == 3 && shared->GetQueueStats().dropped == 1);
}

inline void SettingsReachTheBuffer()
{
    auto stats = [](const Settings &settings) {
        Rig rig(HelperWith(settings));
        rig.SendMany(40, 0);
        rig.SendMany(40, 1);
        rig.Run();
        CHECK(rig.arrivals.size() == 80);
        return rig.Switch()->GetStats();
    };
    CHECK(stats({{"N", "6"}, {"K", "2"}, {"CellBytes", "500"}}).chunks_written == 80 * 2 * 6);
    CHECK(stats({{"Parity", "adaptive"}, {"N", "16"}, {"K", "2"}}).chunks_written < 80 * 16);
    CHECK(stats({{"Parity", "adaptive"}, {"N", "16"}, {"K", "2"}, {"MinParity", "14"}})
              .chunks_written == 80 * 16);
    for (auto placement : {"consecutive", "blocks", "cyclic", "design", "scheduled"})
        stats({{"Placement", placement}, {"Memory", "1r1w"}, {"Kernel", "scalar"}});
    for (auto solver : {"exact", "consecutive", "cyclic", "greedy", "randomized", "arbiter"})
        stats({{"Solver", solver}, {"Placement", "blocks"}, {"Matrix", "zfec"}});
    stats({{"Scheme", "replication"}, {"K", "1"}, {"Solver", "bipartite"}});

    auto lostInRun = [](uint64_t run, const char *seed) {
        RngSeedManager::SetRun(run);
        return LostWithUnits({{"N", "3"}, {"Seed", seed}}, 4);
    };
    CHECK(lostInRun(1, "0") == lostInRun(1, "0") && lostInRun(1, "5") == lostInRun(2, "5"));
    CHECK(std::set({lostInRun(1, "0"), lostInRun(2, "0"), lostInRun(3, "0")}).size() > 1);
}

inline void QueueTests()
{
    Test("packets wait in the bank and the link stays busy", [] {
        for (uint32_t readAhead : {1, 4, 64})
            WaitsInTheBank(readAhead);
    });
    Test("a node's discs share one buffer", SharesOneBuffer);
    Test("each limit admits its share", [] {
        Admits({{"Capacity", "30"}, {"Alpha", "2"}}, {}, 20, Disc::NO_ROOM_DROP);
        Admits({{"QueueLimit", "14"}, {"CellBytes", "500"}}, {}, 7, Disc::NO_ROOM_DROP);
        Admits({{"BufferMb", "0.0625"}}, {}, 32, Disc::NO_ROOM_DROP);
        Admits({{"Units", "4"}, {"Depth", "6"}}, {}, 6, Disc::NO_ROOM_DROP);
        Admits({}, {{"MaxSize", "9p"}}, 9, Disc::LIMIT_EXCEEDED_DROP);
        Admits({}, {{"MaxSize", "8500B"}}, 8, Disc::LIMIT_EXCEEDED_DROP);
    });
    Test("parity covers a failed unit", [] {
        CHECK(LostWithUnits({{"Units", "5"}}, 1) == 0);
        CHECK(LostWithUnits({{"Units", "5"}, {"N", "3"}}, 1) > 0);
    });
    Test("losses are drops after dequeue", [] {
        size_t lost = LostWithUnits({{"Units", "6"}, {"N", "3"}}, 1);
        CHECK(lost > 20 && lost < 70); // about half of the 89 that are stored
    });
    Test("a dead memory ends the run", [] { CHECK(LostWithUnits({{"Units", "4"}}, 4) >= 89); });
    Test("marks by packets", [] { Marks("5p"); });
    Test("marks by bytes", [] { Marks("4500B"); });
    Test("marks other items", MarksOtherItems);
    Test("keeps its clock", [] {
        KeepsItsClock("1", 0, 2000);
        KeepsItsClock("1", 7999, 9000);
        KeepsItsClock("3", 1000, 1667);
        KeepsItsClock("4000", 10, 11);
    });
    Test("keeps its clock in picoseconds", [] {
        Time::SetResolution(Time::PS);
        KeepsItsClock("4000", 11, 11.5);
    });
    Test("has no events while idle", [] { HasNoIdleEvents({}, MilliSeconds(5)); });
    Test("has none while a port is paced",
         [] { HasNoIdleEvents({{"PortRate", "4.152Mbps"}}, MilliSeconds(4 * 2 + 1)); });
    Test("a paced port delays no other", APacedPortDelaysNoOther);
    Test("PortRate counts a packet as Ethernet does", [] {
        PortRateCounts(40, 84); // a TCP ACK is padded to the shortest frame
        PortRateCounts(46, 84);
        PortRateCounts(47, 85);
        PortRateCounts(1500, 1538);
    });
    Test("works with TrafficControlHelper", WorksWithTrafficControlHelper);
    Test("settings reach the buffer", SettingsReachTheBuffer);
}
