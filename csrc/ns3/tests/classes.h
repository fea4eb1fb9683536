// Which class a packet joins, and which packet is next.
#include "rig.h"

#include <ns3/ipv6-queue-disc-item.h>

// Puts a packet in the class that its size gives, in hundreds of bytes, if that is below 1000.
class SizeFilter : public PacketFilter {
public:
    static TypeId GetTypeId()
    {
        static TypeId type =
            TypeId("SizeFilter").SetParent<PacketFilter>().AddConstructor<SizeFilter>();
        return type;
    }

private:
    bool CheckProtocol(Ptr<QueueDiscItem> item) const override { return item->GetSize() < 1000; }
    int32_t DoClassify(Ptr<QueueDiscItem> item) const override { return item->GetSize() / 100; }
};

NS_OBJECT_ENSURE_REGISTERED(SizeFilter);

inline Ptr<QueueDiscItem> ItemWithDscp(int version, uint8_t dscp)
{
    uint8_t field = dscp << 2 | Ipv4Header::ECN_ECT0;
    Address to = Mac48Address::GetBroadcast();
    Ipv4Header four;
    four.SetTos(field);
    Ipv6Header six;
    six.SetTrafficClass(field);
    if (version == 4)
        return Create<Ipv4QueueDiscItem>(RandomPacket(1000), to, 0x0800, four);
    return Create<Ipv6QueueDiscItem>(RandomPacket(1000), to, 0x86dd, six);
}

// As RFC 4594 and RFC 8622 rank them: LE, unmarked, AF21, AF41, EF and CS6, the least urgent first.
inline void DscpRanksPackets(int version)
{
    Rig rig(HelperWith({{"Classes", "8"}}, {{"UseDscp", "true"}}));
    rig.SendMany(2); // the link and the device are full when the others come
    std::vector<uint64_t> uids;
    for (uint8_t dscp : {1, 0, 18, 34, 46, 48}) {
        Ptr<QueueDiscItem> item = ItemWithDscp(version, dscp);
        uids.push_back(item->GetPacket()->GetUid());
        rig.Send(item, 0, MicroSeconds(100));
    }
    rig.Run();
    for (size_t i = 0; i < uids.size(); i++)
        CHECK(rig.arrivals.at(rig.arrivals.size() - 1 - i).packet->GetUid() == uids[i]);
}

inline void DscpGivesTheLibrarysClass(int version)
{
    CodedSwitchHelper helper = HelperWith({{"Classes", "8"}}, {{"UseDscp", "true"}});
    helper.AddPacketFilter("SizeFilter");
    Rig rig(helper);
    auto joins = [&](Ptr<QueueDiscItem> item, uint32_t trafficClass) {
        uint64_t before = rig.Switch()->GetQueueStats(0, trafficClass).delivered;
        rig.Send(item);
        rig.Run();
        return rig.Switch()->GetQueueStats(0, trafficClass).delivered == before + 1;
    };
    for (uint8_t dscp = 0; dscp < 64; dscp++)
        CHECK(joins(ItemWithDscp(version, dscp), cs_dscp_class(dscp)));
    CHECK(joins(Create<ForeignItem>(RandomPacket(1000)), cs_dscp_class(0)));
    CHECK(joins(Ipv4Item(350), 3)); // a filter goes first
}

inline bool Warns(const Settings &ofSwitch, const Settings &ofDiscs)
{
    std::ostringstream errors;
    std::streambuf *usual = std::cerr.rdbuf(errors.rdbuf());
    Rig(HelperWith(ofSwitch, ofDiscs)).Run();
    std::cerr.rdbuf(usual);
    return errors.str().find("Set UseDscp") != std::string::npos;
}

// Returns the size and time of each arrival. A packet is sent each millisecond.
inline std::vector<std::pair<uint32_t, Time>> ArrivalsWhilePeeking(bool peek, const char *readAhead)
{
    Rig rig(HelperWith({{"Classes", "2"}, {"ReadAhead", readAhead}}));
    for (uint32_t i = 0; i < 10; i++)
        rig.Send(Ipv4Item(991 + i, i % 2 ? Socket::NS3_PRIO_INTERACTIVE : 0));
    std::vector<uint64_t> peeked;
    // Two packets have left the disc by the first look: one is on the wire, and one in the device.
    for (int i = 0; peek && i < 8; i++)
        Simulator::Schedule(MicroSeconds(500 + 1000 * i), [&] {
            Ptr<const QueueDiscItem> next = rig.discs.Get(0)->Peek();
            CHECK(next && next == rig.discs.Get(0)->Peek());
            peeked.push_back(next->GetPacket()->GetUid());
        });
    rig.Run();
    CHECK(!rig.discs.Get(0)->Peek());
    for (size_t i = 0; i < peeked.size(); i++)
        CHECK(peeked[i] == rig.arrivals.at(i + 2).packet->GetUid());
    std::vector<std::pair<uint32_t, Time>> arrivals;
    for (const Rig::Arrival &arrival : rig.arrivals)
        arrivals.emplace_back(arrival.packet->GetSize(), arrival.time);
    return arrivals;
}

inline void UrgentPacketsOvertake()
{
    CodedSwitchHelper helper = HelperWith({{"Classes", "2"}});
    helper.AddPacketFilter("SizeFilter");
    Rig rig(helper);
    rig.SendMany(10);
    rig.Send(Ipv4Item(150, Socket::NS3_PRIO_INTERACTIVE), 0, MicroSeconds(100));
    rig.Send(Ipv4Item(50), 0, MicroSeconds(100));
    rig.Send(Ipv4Item(1001, Socket::NS3_PRIO_INTERACTIVE), 0, MicroSeconds(100));
    rig.Run();
    auto size = [&](size_t place) { return rig.arrivals.at(place).packet->GetSize(); };
    CHECK(size(2) == 50 && size(3) == 1001 && size(12) == 150);
}

inline void WeightsShareTheLink()
{
    Rig rig(HelperWith({{"Classes", "2"}, {"Scheduler", "drr"}, {"Weights", "1, 3"}},
                       {{"Priomap", "0 1 0 0 0 0 0 0 0 0 0 0 0 0 0 0"}}));
    for (int i = 0; i < 200; i++)
        rig.Send(Ipv4Item(1000 + i % 2, i % 2));
    rig.Run();
    auto heavy = std::count_if(&rig.arrivals[0], &rig.arrivals[100],
                               [](auto &arrival) { return arrival.packet->GetSize() == 1001; });
    CHECK(heavy >= 73 && heavy <= 77);
}

inline void ClassTests()
{
    Test("filters, then priorities, give the class", UrgentPacketsOvertake);
    Test("weights share the link", WeightsShareTheLink);
    for (int version : {4, 6}) {
        std::string ip = "IPv" + std::to_string(version);
        Test("the DSCP ranks " + ip + " packets", [=] { DscpRanksPackets(version); });
        Test("each DSCP of " + ip + " has its class", [=] { DscpGivesTheLibrarysClass(version); });
    }
    Test("warns of classes that no packet can join", [] {
        CHECK(!Warns({{"Classes", "3"}}, {}) && !Warns({{"Classes", "8"}}, {{"UseDscp", "true"}}));
        CHECK(Warns({{"Classes", "8"}}, {}));
    });
    Test("a peek shows the next packet, and changes nothing", [] {
        for (const char *readAhead : {"1", "4"})
            CHECK(ArrivalsWhilePeeking(true, readAhead) == ArrivalsWhilePeeking(false, readAhead));
    });
}
