# English words of a service log. docs/operator/free-text-notes.md says what each list means.
# Phrases are parted by commas. `a|b c` stands for `a c` and `b c`. Capitals, accents and apostrophes do not matter.

parts:
  drain_pump: >
    pump, drain|drainage|waste|discharge|water|outlet|drn pump, drain|water pump motor, pump motor, drain motor, pmp,
    drain pmp
  circulation_pump: pump, circulation|circ|wash|recirculation|recirc|main pump, wash pump motor
  inlet_valve: >
    valve, vlv, solenoid, solenoid valve, inlet|water|fill|mixing|intake|h2o|supply|feed valve|vlv|solenoid,
    water inlet valve|solenoid, hot|cold valve|vlv|solenoid, hot|cold side valve|solenoid, inlet|water|fill solenoid valve,
    wiv, water inlet
  drain_valve: valve, vlv, solenoid, drain|dump|drn valve|vlv, drain|dump valve motor, drain motor, drain solenoid, dependo
  gas_valve: valve, vlv, gas valve|vlv
  gas_coils: coil, solenoid, gas|valve|solenoid coil, gas valve coil|solenoid, gas solenoid
  door_lock: >
    lock, latch, solenoid, switch, interlock, door|lid|dr lock|interlock, door|lid latch, door lock switch|solenoid|motor,
    lock solenoid|switch|motor, locking mechanism, door interlock switch
  door_latch: latch, door latch|catch|strike|striker|hook
  door_switch: switch, sw, microswitch, micro switch, door|dr switch|sw|swtch|microswitch|sensor, door micro|safety switch
  lid_switch: switch, sw, lid switch|sw
  door_seal: >
    seal, gasket, boot, bellows, bellow, gskt, door|dr seal|gasket|boot|bellows|bellow|rubber|gskt, boot seal|gasket,
    door boot seal|gasket, front seal|gasket, rubber seal|gasket
  shaft_seal: seal, seal kit, shaft|tub|bearing|oil|water|rear|lip seal
  felt_seal: seal, felt, felt|drum seal, drum felt
  belt: belt, blt, drive|drum|motor|v|main|cylinder|tumbler belt, vbelt, poly v belt
  bearings: >
    bearing, brg, drum|tub|main|rear|front|basket|cylinder|trunnion bearing|brg, bearing kit|housing, trunnion,
    bearing|bearings seal|seals kit
  heater: >
    heater, element, htr, elem, coil, heating|heater|heat|htg element|coil|elem|unit, heater box, heating elements
  igniter: >
    igniter, ignitor, ign, hsi, glow bar|plug|coil, glowbar, electrode, spark|ignition electrode|probe,
    spark igniter|ignitor, hot surface igniter|ignitor, sparker
  ignition_module: ignition|ign|spark|dsi|igniter|ignitor module|control|box|board, dsi, ignition control module|board
  flame_sensor: flame|radiant sensor|switch|rod|probe
  airflow_switch: switch, sw, airflow|sail|air|flapper|damper switch|sw, air flow switch|sw, air proving switch
  thermostat: >
    thermostat, tstat, t stat, stat, thermo, hi|high limit, hilimit, hi|high limit thermostat|tstat|stat|switch|thermo,
    hi|high limit t stat, hilimit thermostat|tstat|stat, cycling|operating|safety|limit|overheat thermostat|tstat|stat,
    limit switch
  thermal_fuse: thermal fuse|cutoff|cutout, thermal cut off|out, thermo fuse, tco
  thermistor: thermistor, ntc, temp|temperature sensor|probe
  drum_rollers: >
    roller, rlr, wheel, drum|support|rear|front roller|wheel, drum support roller|wheel, roller wheel, drum support
  idler_pulley: >
    idler, pulley, tensioner, idler|tension|tensioner|jockey pulley|wheel|roller, belt tensioner, idler arm
  motor: motor, mtr, drive|main|drum|wash motor|mtr
  motor_brushes: brush, brushes, motor|carbon brush|brushes
  motor_drive: >
    inverter, vfd, invertor, motor|inverter|frequency|vfd drive, variable frequency drive, drive|inverter|motor|vfd board,
    motor control|controller, motor control board|unit|module, mcu, drive unit|module, drive
  control_board: >
    board, brd, pcb, cpu, computer, controller, mainboard, motherboard, ccu, control,
    control|ctrl|main|circuit|computer|cpu|mother|logic|controller|pc|cntrl board|brd|pcb|bd,
    main control|controller, main control board, control module|unit, electronic control
  display: display, lcd, keypad, touchpad, overlay, display|ui|interface board|panel, control|front|touch panel
  timer: timer
  coin_mechanism: >
    coin mech|mechanism|drop|acceptor|slide|slot|chute|meter|validator|selector|mec, coinmech, acceptor, mech
  coin_box: coin|money|cash box|vault|tray, vault
  card_reader: reader, rdr, card|cc|payment reader|rdr|terminal|swipe|swiper, credit card reader
  pressure_switch: pressure|level switch|sw|sensor, water level switch|sensor|control
  shock_absorbers: shock, damper, strut, shock absorber, suspension, suspension rod|spring|strut
  blower: blower, fan, blower|fan wheel|impeller|blade, squirrel cage
  fan_motor: fan|blower|exhaust motor
  transmission: transmission, gearbox, gearcase, gear box|case, tranny
  agitator: agitator, agitator dogs
  clutch: clutch
  coupler: coupler, coupling, motor|drive coupler|coupling
  drum_glides: glide, slide, drum glide|slide
  door_handle: handle, door handle
  door_hinge: hinge, door hinge
  door_glass: glass, door glass
  door: door, lid
  drum: drum, tub, basket, spider, baffle
  dispenser: dispenser, soap|detergent box|drawer|dispenser|tray|lid
  hoses: hose, inlet|fill|supply|water hose|line
  drain_hose: drain|sump|waste|outlet hose|pipe|line, standpipe, drain
  inlet_screens: screen, strainer, inlet|valve|water|hose screen|strainer|filter, inlet|water valve screen|filter|strainer
  pump_filter: filter, pump|drain filter|trap|strainer, drain pump filter, coin|button trap
  lint_screen: screen, filter, lint screen|filter|trap|drawer|tray
  vent: vent, duct, ducting, ductwork, venting, exhaust, vent|exhaust duct|pipe|hose|line
  burner: burner, burner tube, orifice
  spray_arm: spray|wash arm
  contactor: contactor
  transformer: transformer, xfmr, power supply
  power_cord: cord, power cord|cable|lead, plug
  shutoff_valve: shutoff|relief|ball|check|gate|wall valve, shut off valve
  breaker: breaker, circuit breaker
  wiring: wiring, harness, wire|wiring harness

# After a part, each of these names a smaller thing that belongs to it: a `pump hose` is no pump.
pieces: >
  hose, filter, screen, wire, wiring, harness, lead, cable, connector, connection, terminal, plug, fuse, relay, capacitor, cap,
  resistor, triac, diode, battery, spring, clamp, clip, ring, oring, band, bolt, screw, nut, pin, bracket, mount, guard, cover, housing,
  impeller, diaphragm, seal, gasket, switch, sw, sensor, coil, solenoid, lock, bearing, bushing, shaft, axle, pulley, brush, brushes,
  handle, knob, button, bulb, light, label, sticker, decal, key, tube, pipe, fitting, foot, feet, leg, panel, fan, board,
  firmware, software, setting, settings, grommet, strike, striker, contact, spacer, elbow, bezel, faceplate

# What else in a row settles a word that is listed under several parts.
hints:
  drain_valve: drain, draining, drains, dump
  inlet_valve: fill, filling, fills, overfills, overfilling, inlet, cold, trickle
  gas_valve: gas, flame, burner, heat, heating
  gas_coils: gas, flame, burner
  door_lock: lock, locking, unlock, locked, unlocking
  door_switch: door
  lid_switch: lid
  door_seal: door
  airflow_switch: airflow, sail
  shaft_seal: bearing, bearings, brg, brgs
  drain_pump: drain, draining, drains
  pump_filter: drain, draining, pump
  inlet_screens: fill, filling, inlet
  lint_screen: lint

care:
  lint: lint, lint screen|filter|trap|drawer|tray|compartment|box, burner
  vent: vent, duct, ducting, ductwork, venting, exhaust, vent|exhaust duct|pipe|hose|line
  cabinet: cabinet
  inlet_screens: >
    screen, strainer, inlet|valve|water|hose screen|strainer|filter, inlet|water valve screen|filter|strainer
  hoses: hose, inlet|fill|supply|water hose|line
  level: level, leveled, levelled, releveled, relevelled, leveling, levelling

words:
  replaced: >
    replaced, repl, repld, rpl, rpld, rplcd, replcd, rplc, repd, changed, chgd, chngd, chg, swapped, swpd, renewed, exchanged,
    switched, changed|swapped|switched out|over, swapped in, r & r, r / r, r + r, r and r, rnr, r & rd, rr, remove and|& replace,
    installed, instld, instl, fitted, put|dropped|threw|popped|went in, put|threw on, put it|them in, had to replace|change|swap,
    ended up replacing|changing|swapping, by|after replacing|changing|swapping|installing, upgraded, got around|round to replacing|changing
  replace: replace, change, swap, renew, install, fit, replacing, changing, swapping, installing, change|swap out
  new: new, nw, brand new, fresh, replacement, changeout, swapout
  done: done, job, put a|another, did, redid, redone, complete, completed
  mended: >
    fixed, repaired, mended, cleared, unclogged, unblocked, unjammed, freed, unstuck, removed, pulled, extracted, retrieved,
    fished, dug, snaked, took out, reset, rebooted, restarted, power cycled, cycled power, reseated, re seated, reconnected,
    reattached, refitted, refit, re fitted, reinstalled, re installed, reused, remounted, resealed, rewired, spliced,
    soldered, resoldered, patched, glued, taped, sealed, bypassed, jumped, rebuilt, reprogrammed, straightened,
    relit, put back, put it|them back, back on|in, plugged back, rebalanced, redistributed, rerouted, rethreaded, crimped
  restored: >
    back in service|order|use|operation, returned to service, back up, up and running, no fault|faults|problem|problems|issue found,
    nff, npf, nothing wrong, could not|cannot|cant|couldnt duplicate|reproduce|replicate,
    could not duplicate|reproduce|replicate, works|working|runs|running|ok|fine|good|heats|drains now|again, user|operator error
  cleaned: >
    cleaned, clean, cleaning, clnd, cln, vacuumed, vac, hoovered, blew, blown out, wiped, washed, rinsed, flushed, descaled, brushed,
    scrubbed, swept, emptied, lubed, lubricated, oiled, greased, sprayed, tightened, retightened, tensioned, retensioned,
    adjusted, adj, aligned, realigned, calibrated, recalibrated, leveled, levelled, releveled, relevelled, serviced, sanded, delinted
  checked: >
    checked, check, chk, chkd, ckd, inspected, inspect, inspection, insp, tested, test, measured, metered, ohmed, looked, examined,
    verified, diagnosed, rechecked, kept, left
  pending: >
    need, needs, needed, needing, nds, require, requires, required, should, must, will, wll, ill, shall, would, gonna, going to, to be,
    has|have|got|about|ready|time|due|plan|plans|planning|want|wants|scheduled|asked|told|back|return|how|yet to, to do, todo,
    order, ordered, ordering, ord, on order, reorder, backorder, backordered, back ordered, waiting, awaiting, wait, pending,
    recommend, recommended, recommends, rec, suggest, suggested, suggests, advise, advised, consider, considering,
    due, overdue, schedule, scheduled, booked, bring, brought, get, getting, got a|the new, got new, buy, bought, purchased, picked up, pick up, source,
    received, arrived, arrives, arriving, came in, coming, delivered, shipped, in stock, on hand, on the|its shelf|way, en route, in transit, in box, in the box|office, in the truck|van,
    please, pls, watch, monitor, keep an eye, eye on, tried to, attempted, try, requested, waited, want, wants, wanted, asking, asked, approved, looking for,
    price for|of|on, costs, ready|up|time|candidate for, wrong, almost, nearly, avoid, against, gotta, oughta
  doubt: >
    ?, may, might, maybe, perhaps, possibly, possible, poss, probably, prob, likely, suspect, suspected, think, thinks, thought, could, or,
    if, unless, whether, soon, tomorrow, later, eventually, next, someday, tbd, asap, quote, quoted, quotes, estimate, est, priced, pricing,
    declined, deferred, postponed, cancelled, canceled, not yet|sure|worth, hold off, to test, for testing, as a test,
    collected, collection, takings, until
  each: each, ea, apiece
  earlier: >
    last week|month|year|time|visit|spring|summer|fall|autumn|winter|yr|mo|wk, ago, previously, already, recently, earlier, originally,
    prior, previous owner|tech, a while back, weeks|months|years back,
    back in jan|january|feb|february|march|april|may|june|july|aug|august|sept|september|oct|october|nov|november|dec|december,
    in|last jan|january|feb|february|march|april|may|june|july|aug|august|sept|september|oct|october|nov|november|dec|december
  since: since, after, despite
  undone: >
    old|original one back, put old|original, put the old|original, reinstalled old|original, reinstalled the old|original,
    swapped|switched|changed back, swapped|switched|changed it|them back, didnt|doesnt fit, did|does not fit
  not: >
    not, no, never, didnt, dont, doesnt, wont, wouldnt, isnt, wasnt, werent, arent, hasnt, havent, cant, cannot, couldnt, unable,
    without, w / o, nothing, none, neither, nor, instead of, rather than, did|does|do|will|would|could|can not, no longer, no need
  broken: >
    broken, broke, bad, dead, failed, faulty, defective, seized, siezed, snapped, burnt, burned, burnt|burned out|up, fried, blown, shorted,
    shot, toast, kaput, gone, died, busted, shredded, melted, open circuit, o / c, no continuity, no good, ng, u / s, knackered, locked up, is|are|was|were done,
    done for, failure, inop, inoperative, collapsed, sheared, stripped, reads|tested|tests|is|was open, not working, doesnt work
  worn: >
    worn, wear, wearing, cracked, crack, cracking, frayed, fraying, glazed, stretched, torn, tear, ripped, split, hole, rusty, rusted,
    corroded, moldy, mouldy, weak, loose, slack, dirty, bent, damaged, tired, going, failing, flat spot|spots|spotted, brittle, bulging,
    play, rough, missing
  symptom: >
    leak, leaks, leaking, leaky, leaked, drip, drips, dripping, flood, flooded, flooding, noise, noisy, loud, squeal, squeals, squealing, squeak, squeaks,
    squeaking, squeaky, grinding, grinds, banging, thumping, thump, rumble, rumbling, roaring, rattle, rattles, rattling, knocking, screeching,
    hum, hums, humming, buzzing, vibration, vibrating, shaking, shakes, smell, smells, smoke, smoking, slow, slipping, slips, slipped,
    jam, jams, jammed, jamming, stuck, sticking, sticks, clog, clogged, blocked, plugged, tripped, trips, tripping, error, err, fault, code,
    overheating, overheats, too hot, overfills, overfilling, overflowing, intermittent, damp, wet, cold water, came|fell|popped|jumped off,
    eats|ate|eating|rejecting|rejects, stops, stopping, cuts|cutting out, complaint, unbalanced, off balance, blank
  stopped: >
    out of order|service, ooo, oos, o / o / o, down, no heat|power|spin|drain|fill|start|tumble|water|display|flame|ignition|agitation,
    wont|not|doesnt|cant|isnt|didnt start|starting|drain|draining|spin|spinning|fill|filling|heat|heating|turn|turning|tumble|tumbling,
    wont|not|doesnt|cant|isnt|didnt lock|locking|unlock|unlocking|run|running|agitate|agitating|light|lighting|ignite|igniting|open,
    does|will|would not start|drain|spin|fill|heat|turn|tumble|lock|unlock|run|agitate|light|ignite|open|work,
    tagged out, bagged, shut off|down, turned off, stopped working, quit, broke|broken down, full of water, standing water
  fine: >
    ok, okay, fine, good, great, works, working, normal, passed, intact, quiet, like|looks|is|are|still|fairly|almost|nearly|pretty new,
    in spec, no leak|leaks|noise|issue|issues|problem|problems|wear|cracks|damage|play|errors, not leaking|worn|bad|broken|cracked
  planned: >
    pm, preventive, preventative, preventively, proactively, precaution, precautionary, routine, annual, yearly, quarterly, monthly,
    while there|apart|open, while in there, while at it, maintenance, as scheduled|planned
  paid: refund, refunded, refunds, paid, invoice, invoiced, billed, charged, labor, labour, fee, service call, call out, callout
  total: total, in all, altogether
  top: top, upper, upr
  bottom: bottom, lower, btm, bot, lwr
  it: it, one, same, this, part, em, ones, unit
  both: both, them, all, these, those, parts
  machine: machine, washer, dryer, dishwasher, stack, whole unit, customer, cust, tenant, load, clothes, laundry, price, vend, cycle
  and: and, &, +, /, plus, also, too, as well, as well as, along|together with, n, incl, including
  but: but, however, though, then, so, because, that, which, when, while, except, due to, cause, bc, now
  in: in, on, at, from, to, for, into, inside, under, behind, near, around, by, off, out of, onto, between, per, via
  of: of
  with: with, w /, using
  filler: >
    the, a, an, its, his, her, their, my, our, some, any, i, we, he, she, they, tech, technician, is, are, was, were, be, been, being, has,
    have, had, just, again, today, yesterday, tonight, this morning|afternoon, finally, only, still, very, really, out, up, old, original,
    assy, assembly, asm, kit, set, pair, another, mechanism, module, oem, genuine, aftermarket, used, spare, hot, cold, front, rear, back,
    left side|hand, right, side, pocket, x, two, three, four, qty, pcs, entire, whole, myself, under warranty, warranty, no charge, no change,
    found, got, came, came out, as recommended|requested|quoted,
    got it|them, change machine, went ahead, cost, free, yet, way, switched on|off, anyway, here, there, water
  # Real words that are one slip from a word above, and must not be taken for it.
  other: >
    value, heated, hearing, tearing, rolled, filled, filed, fitter, placed, charge, chance, changer, charger, belts, locked, looks,
    boots, bored, broad, heaters, header, wheeled, stalled, swiped, swamped, snagged, replied, replayed, relayed, reviewed, renewal,
    removal, leader, ready, render, motion, timed, times, dryers, drying, dried, diver, driver, drove, coins, cleaner, clear, sealant,
    started, starter, setting, fitting, pulling, pumped, pumping, pumps, ignite, ignited, ignites, ignition, contact, contractor,
    dampen, shook, socks, stock, brake, blower, slower, flower, couple, counter, winter, switching, twitch, latched, hatch, patch,
    match, basket, casket, bellowed, below, yellow, eleven, rolling, roll, boiler, monitor, reads, reading, trans, filler, finger
