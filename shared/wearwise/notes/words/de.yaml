# The common German terms. See en.yaml. A compound of two listed words, such as Pumpenfilter, needs no entry.
parts:
  drain_pump: pumpe, laugenpumpe, ablaufpumpe, abwasserpumpe, entleerungspumpe, abflusspumpe
  circulation_pump: pumpe, umwälzpumpe
  inlet_valve: ventil, magnetventil, einlassventil, zulaufventil, einlaufventil, wasserventil, wassereinlassventil
  drain_valve: ventil, ablaufventil, ablassventil
  gas_valve: ventil, gasventil
  door_lock: schloss, verriegelung, türschloss, türverriegelung, türverschluss
  door_switch: türschalter, türkontakt, türkontaktschalter
  door_seal: dichtung, manschette, türdichtung, türmanschette, türgummi, bullaugendichtung, faltenbalg
  shaft_seal: dichtung, simmerring, wellendichtring
  belt: riemen, keilriemen, antriebsriemen, keilrippenriemen, trommelriemen, treibriemen
  bearings: lager, trommellager, kugellager, lagersatz
  heater: heizung, heizstab, heizelement, heizkörper, heizregister, heizspirale, heizwendel
  igniter: zünder, glühzünder, zündelektrode
  thermostat: temperaturbegrenzer, sicherheitsthermostat, klixon
  drum_rollers: rolle, rollen, laufrolle, laufrollen, stützrolle, stützrollen, trommelrollen, tragrollen
  idler_pulley: spannrolle, riemenspanner, umlenkrolle
  motor: antriebsmotor
  motor_brushes: kohlen, kohlebürsten, motorkohlen
  motor_drive: umrichter, frequenzumrichter
  control_board: steuerung, elektronik, steuerplatine, hauptplatine, steuerelektronik, leistungselektronik, leiterplatte, steuergerät
  coin_mechanism: münzprüfer, münzeinwurf, münzer, münzautomat
  card_reader: kartenleser
  pressure_switch: druckwächter, niveauschalter
  shock_absorbers: stoßdämpfer, dämpfer
  blower: lüfter, gebläse
  door: tür
  door_handle: türgriff
  drum: trommel
  hoses: schlauch, schläuche, zulaufschlauch
  drain_hose: ablaufschlauch
  inlet_screens: sieb, siebe, zulaufsieb, zulaufsiebe
  lint_screen: flusensieb, flusenfilter
  vent: abluft, abluftrohr, abluftschlauch, abluftkanal
pieces: >
  sicherung, kabel, stecker, feder, schraube, schelle, schalter, schlauch, dichtung, lager, sieb, kondensator, widerstand, spule,
  fühler, griff, taste, deckel, bauteil, bauteile
hints:
  drain_valve: ablauf
  inlet_valve: zulauf
care:
  lint: flusen, flusensieb, flusenfilter
  vent: abluft, abluftrohr, abluftschlauch, abluftkanal
  inlet_screens: sieb, siebe, zulaufsieb, zulaufsiebe
  hoses: schlauch, schläuche, zulaufschlauch
words:
  replaced: >
    getauscht, ausgetauscht, gewechselt, ausgewechselt, ersetzt, erneuert, eingebaut, verbaut, montiert, wechselte, wechselten, tauschte,
    tauschten, ersetzte, ersetzten
  replace: tauschen, austauschen, wechseln, ersetzen, erneuern, einbauen
  new: neu, neue, neuer, neues, neuen, tausch, austausch, wechsel
  mended: >
    repariert, reparatur, entfernt, befreit, behoben, gelötet, nachgelötet, löten, zurückgesetzt, befestigt, geklebt,
    wieder eingebaut|aufgelegt|aufgezogen|montiert, neu gestartet|aufgelegt|verlötet|eingestellt
  restored: läuft|geht|funktioniert wieder, kein fehler
  cleaned: gereinigt, reinigung, gesäubert, entkalkt, gespannt, nachgespannt, nachgezogen, geschmiert, gefettet, eingestellt, ausgesaugt
  checked: geprüft, überprüft, kontrolliert, getestet, gemessen, durchgemessen, ausgebaut
  pending: >
    bestellt, bestellen, muss, müssen, müsste, soll, sollte, sollten, wird, werden, braucht, benötigt, nötig, fällig, warten, wartet,
    empfohlen, geliefert
  doubt: vielleicht, evtl, eventuell, vermutlich, nächste, nächster, nächsten, nächstes, morgen, bald, demnächst, angebot, kostenvoranschlag, oder
  earlier: letzte, letzten, letztes, letzter, bereits, schon
  since: seit
  not: nicht, kein, keine, keinen, ohne, nie, nichts
  broken: defekt, defekte, defekten, defekter, kaputt, gerissen, durchgebrannt, durchgebrannten, gebrochen, ausgefallen
  worn: verschlissen, abgenutzt, rissig, porös, locker, verkalkt
  symptom: undicht, leckt, tropft, laut, geräusch, geräusche, quietscht, krach, verstopft, blockiert, klemmt, fehler
  stopped: außer betrieb, ohne funktion, heizt|pumpt|schleudert|startet|dreht|läuft|geht|funktioniert|schließt nicht
  fine: in ordnung, i o, io, gut
  planned: vorsorglich, vorbeugend, wartung
  paid: erstattet, erstattung
  top: oben
  bottom: unten
  both: beide
  machine: maschine, waschmaschine, trockner, gerät
  and: und, sowie, auch, samt, inkl
  but: aber, dann, weil
  in: im, am, auf, aus, vom, von, für, bei, beim, durch, gegen
  with: mit
  filler: der, die, das, den, dem, ein, eine, einen, wurde, wurden, ist, sind, war, hat, haben, habe, wir, ich, heute, komplett, noch, mehr
