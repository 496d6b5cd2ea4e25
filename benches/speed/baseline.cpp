// What limitwatch is compared with: it adds up positions on QuickFIX, with its file store and log.
// It neither syncs nor tests a limit.
//
//     baseline live PORT COUNT    takes so many reports from a venue on loopback
//     baseline parse LOG          only parses each line of a log
//
// It prints "done" when it has them all, and then the positions.

#include <unistd.h>

#include <fstream>
#include <future>
#include <iostream>
#include <sstream>
#include <unordered_map>

#include <quickfix/Application.h>
#include <quickfix/FileLog.h>
#include <quickfix/FileStore.h>
#include <quickfix/ThreadedSocketInitiator.h>

struct Baseline : FIX::NullApplication {
    long reports_left;
    std::unordered_map<std::string, long> positions;
    std::promise<void> done;

    void fromApp(const FIX::Message& report, const FIX::SessionID&) noexcept override {
        if (report.getField(FIX::FIELD::ExecType) == "F") book(report);
        if (--reports_left == 0) done.set_value();
    }

    void book(const FIX::Message& fill) {
        long lots = std::stol(fill.getField(FIX::FIELD::LastQty));
        std::string position = fill.getField(FIX::FIELD::Account) + " " + fill.getField(FIX::FIELD::SecurityDesc);
        positions[position] += fill.getField(FIX::FIELD::Side) == "1" ? lots : -lots;
    }
};

void live(const std::string& port, long reports) {
    std::istringstream text(
        "[DEFAULT]\nConnectionType=initiator\nStartTime=00:00:00\nEndTime=00:00:00\nHeartBtInt=30\n"
        "UseDataDictionary=N\nCheckLatency=N\nSocketNodelay=Y\nFileStorePath=store\nFileLogPath=log\n"
        "[SESSION]\nBeginString=FIX.4.4\nSenderCompID=RISK\nTargetCompID=VENUE\n"
        "SocketConnectHost=127.0.0.1\nSocketConnectPort=" + port + "\n");
    FIX::SessionSettings settings(text);
    FIX::FileStoreFactory store(settings);
    FIX::FileLogFactory log(settings);
    Baseline baseline;
    baseline.reports_left = reports;
    FIX::ThreadedSocketInitiator initiator(baseline, store, settings, log);
    initiator.start();
    baseline.done.get_future().wait();
    std::cout << "done" << std::endl;
    for (const auto& position : baseline.positions) {
        std::cout << position.first << " " << position.second << "\n";
    }
    std::cout.flush();
    _exit(0);
}

void parse(const char* path) {
    std::ifstream log(path);
    FIX::Message message;
    for (std::string line; std::getline(log, line);) message.setString(line);
    std::cout << "done" << std::endl;
}

int main(int count, char** arguments) {
    if (count == 4) live(arguments[2], std::stol(arguments[3]));
    if (count == 3) parse(arguments[2]);
    return count == 3 ? 0 : 2;
}
