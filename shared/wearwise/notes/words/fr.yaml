# The common French terms. See en.yaml.
parts:
  drain_pump: pompe, pompe de vidange, pompe vidange
  circulation_pump: pompe, pompe de cyclage|lavage|circulation
  inlet_valve: électrovanne, vanne, électrovanne|vanne d arrivée|entrée|eau, électrovanne|vanne d arrivée|entrée d eau
  drain_valve: vanne, vanne|électrovanne de vidange
  gas_valve: vanne, vanne|électrovanne gaz, vanne|électrovanne de gaz
  door_lock: >
    serrure, verrou, verrouillage, serrure|verrou|sécurité|verrouillage|fermeture de porte|hublot, serrure|verrou|sécurité porte|hublot,
    serrure|verrou|sécurité de la porte
  door_switch: contact|contacteur|interrupteur de porte, contact|contacteur|interrupteur porte
  door_seal: joint, manchette, soufflet, joint|manchette|soufflet de|du porte|hublot, joint porte|hublot, joint de la porte
  shaft_seal: joint, joint spi
  belt: courroie, courroie de|du tambour|transmission, courroie d entraînement
  bearings: roulement, palier, roulement|roulements de|du tambour
  heater: résistance, thermoplongeur, résistance de chauffage|chauffe, résistance chauffante, élément chauffant
  igniter: allumeur, électrode d allumage
  thermostat: thermostat de sécurité
  drum_rollers: galet, roulette, galet|galets de|du tambour
  idler_pulley: poulie, tendeur, galet tendeur, poulie de tension, tendeur de courroie
  motor: moteur
  motor_brushes: charbon, charbons moteur
  motor_drive: variateur
  control_board: carte, platine, carte|platine|module électronique|mère|principale, carte|platine|module de commande|contrôle|puissance
  coin_mechanism: monnayeur
  card_reader: lecteur, lecteur de carte|cartes
  pressure_switch: pressostat
  shock_absorbers: amortisseur
  door: porte, hublot
  door_handle: poignée
  drum: tambour
  hoses: tuyau, tuyaux, flexible
  pump_filter: filtre, filtre de vidange
  lint_screen: filtre, filtre à peluches
  vent: gaine, conduit
pieces: fil, connecteur, ressort, vis, collier, durite, relais, condensateur, bouton, sonde, capteur, cosse
hints:
  drain_valve: vidange
  inlet_valve: remplissage, remplit
care:
  lint: peluche, filtre à peluches
  vent: gaine, conduit
  hoses: tuyau, tuyaux
words:
  replaced: >
    remplacé, remplacée, remplacés, remplacées, changé, changée, changés, changées, échangé, échangée, installé, installée, posé, posée,
    monté, montée
  replace: remplacer, changer, échanger, installer
  new: neuf, neuve, neufs, neuves, nouveau, nouvelle, nouveaux, nouvelles, remplacement, changement, échange, rempl
  mended: >
    réparé, réparée, débouché, débouchée, débloqué, débloquée, retiré, retirée, enlevé, enlevée, remis, remise, réarmé, rebranché, ressoudé,
    remonté, remontée
  restored: remis|remise en service
  cleaned: nettoyé, nettoyée, nettoyés, nettoyage, détartré, détartrage, graissé, resserré, resserrée, retendu, retendue, réglé
  checked: vérifié, vérifiée, vérifiés, vérification, contrôlé, contrôlée, testé, testée, démonté, démontée
  pending: >
    à remplacer|changer|commander|prévoir|surveiller|faire, prévoir, prévu, commandé, commandée, commandés, commander, en commande, attente, faut,
    faudra, doit, besoin, sera, remplacera, nécessaire, reçu, reçue
  doubt: peut être, prochain, prochaine, demain, bientôt, devis
  earlier: dernier, dernière, déjà, il y a
  since: depuis
  not: pas, non, sans, jamais, aucun, aucune, rien
  broken: hs, h s, cassé, cassée, cassés, grillé, grillée, défectueux, défectueuse, mort, morte, morts, brûlé, brûlée, grippé
  worn: usé, usée, usés, usées, déchiré, déchirée, percé, fissuré, détendue
  symptom: fuite, fuit, bruit, bruyant, bruyants, bloqué, bloquée, bouché, bouchée, coule, erreur
  stopped: >
    en panne, hors service, chauffe|vidange|démarre|tourne|essore|fonctionne|marche|allume|ferme|remplit pas|plus
  fine: bon état, ras, fonctionne
  planned: préventif, entretien
  paid: remboursement, remboursé
  top: haut
  bottom: bas
  both: les deux
  machine: lave linge|vaisselle, sèche linge, séchoir, laveuse, sécheuse
  and: et, aussi, ainsi que
  but: mais, puis, car
  in: dans, sur, pour, au, par
  with: avec
  of: du, des, d
  filler: l, une, j, ai, été, est, sont, était, ne, s, ce, jeu, avons
