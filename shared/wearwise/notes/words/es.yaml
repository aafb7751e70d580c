# The common Spanish terms. See en.yaml.
parts:
  drain_pump: bomba, bomba de desagüe|drenaje|agua|vaciado|descarga, bomba desagüe|drenaje, bomba del desagüe|drenaje|agua
  inlet_valve: válvula, electroválvula, válvula|electroválvula de entrada|agua|llenado, válvula|electroválvula de entrada de agua
  drain_valve: válvula, válvula de desagüe|drenaje|vaciado|descarga
  gas_valve: válvula, válvula de|del gas
  door_lock: >
    cerradura, cierre, blocapuertas, bloqueo, seguro, pestillo, chapa, cerradura|cierre|bloqueo|seguro|pestillo|chapa de puerta,
    cerradura|cierre|bloqueo|seguro|pestillo|chapa de la puerta
  door_switch: interruptor, interruptor|micro|switch|microinterruptor de puerta, interruptor|micro|switch|microinterruptor de la puerta
  door_seal: >
    goma, junta, empaque, fuelle, sello, burlete, goma|junta|empaque|fuelle|sello de puerta|escotilla,
    goma|junta|empaque|fuelle|sello de la puerta|escotilla
  shaft_seal: retén, retenes, sello
  belt: correa, banda, faja, correa|banda de transmisión, correa|banda del tambor|motor
  bearings: rodamiento, cojinete, balero, rulemán, rolinera, rodamiento|rodamientos|baleros|cojinetes del tambor
  heater: resistencia, calentador, calefactor, elemento calefactor, resistencia calefactora
  igniter: encendedor, electrodo, bujía, chispero
  thermostat: termostato, termostato de seguridad
  thermal_fuse: fusible térmico
  drum_rollers: rodillo, rueda, rodillo|rodillos|ruedas del tambor
  idler_pulley: polea, tensor, polea tensora|loca, tensor de correa, tensor de la correa
  motor_brushes: escobilla, carbones
  motor_drive: variador, inversor
  control_board: placa, tarjeta, placa|tarjeta|módulo de control, placa|tarjeta electrónica|principal|madre|base, módulo electrónico
  coin_mechanism: monedero, tragamonedas, mecanismo|selector|aceptador de monedas
  card_reader: lector, lector de tarjeta|tarjetas
  pressure_switch: presostato
  shock_absorbers: amortiguador
  door: puerta
  door_handle: manija, maneta, tirador
  drum: tambor
  hoses: manguera
  pump_filter: filtro, filtro de la bomba
  lint_screen: filtro, filtro de pelusa|pelusas
  vent: ducto, conducto
pieces: fusible, cable, conector, resorte, muelle, tornillo, abrazadera, tapa, tubo, relé, condensador, botón, sensor
hints:
  drain_valve: desagua, drena, desagüe
  inlet_valve: llena, entra
  door_switch: puerta
care:
  lint: pelusa, filtro de pelusa|pelusas
  vent: ducto, conducto
  hoses: manguera
words:
  replaced: >
    cambió, cambié, cambiado, cambiada, cambiados, cambiadas, cambiamos, cambiaron, reemplazó, reemplacé, reemplazado, reemplazada,
    reemplazados, reemplazadas, reemplazamos, reemplazaron, remplazó, sustituyó, sustituí, sustituido, sustituida, sustituidos,
    sustituidas, sustituimos, sustituyeron, instaló, instalé, instalado, instalada, instalamos, instalaron, puso, puse, pusimos, pusieron
  replace: cambiar, cambiarla, cambiarlo, reemplazar, sustituir, instalar, poner
  new: nuevo, nueva, nuevos, nuevas, cambio, reemplazo, sustitución
  mended: >
    reparó, reparé, reparado, reparada, arregló, arreglé, arreglado, arreglada, destapó, destapé, destapada, desatascó, desatascada, sacó, saqué,
    quitó, retiró, reinició, reconectó, volvió a poner|colocar, recolocada
  restored: ya funciona, funciona de nuevo
  cleaned: limpió, limpié, limpieza, limpiado, limpiada, limpiamos, limpiaron, ajustó, ajusté, ajustada, ajustado, tensó, tensada, engrasó, apretó
  checked: revisó, revisé, revisado, revisada, revisados, revisión, revisar, revisaron, comprobó, comprobado, probó, probado
  pending: >
    necesita, necesitan, necesario, hay que, falta, faltan, pedido, pedida, pedidos, pedí, pidió, pidieron, pedir, ordenó, ordenado, pendiente,
    esperando, espera, debe, requiere, recomienda, comprar, compró, llegó, va|vamos a
  doubt: quizá, quizás, tal vez, posible, próxima, próximo, mañana, pronto, presupuesto, cotización
  earlier: pasado, pasada
  since: desde
  not: sin, nunca, ni, tampoco
  broken: >
    roto, rota, rotos, rotas, rompió, quemado, quemada, averiado, averiada, dañado, dañada, dañados, defectuoso, defectuosa, fundido,
    fundida, malo, mala
  worn: gastado, gastada, gastados, desgastado, desgastada, desgastados, floja, flojo, agrietada
  symptom: fuga, gotea, ruido, atascado, atascada, atorada, tapada, pierde|tira agua
  stopped: fuera de servicio, no funciona|calienta|desagua|drena|centrifuga|arranca|enciende|prende|gira|llena|cierra|sirve
  fine: bien, funciona, buen estado
  planned: preventivo, mantenimiento
  paid: reembolso, devolución
  top: arriba, superior
  bottom: abajo, inferior
  both: ambos, ambas
  machine: máquina, lavadora, secadora
  and: y, también, además
  but: pero, porque
  in: en, para, por
  with: con
  of: de, del
  filler: el, la, los, las, un, una, se, le, lo, ha, han, fue, está, están, estaba, hoy, ya, juego, hizo
